"""Solomon's vehicle routing instances."""

import math

from ..problem.errors import InputError, brief, notify
from ..problem.instance import Instance, Request
from ..problem.numbers import Number
from .distances import ROUNDINGS
from .files import numbered_lines
from .options import Options
from .tsplib import plane
from .words import line_numbers


def read_solomon(text: str, options: Options) -> Instance:
    """Customer 0 is the origin, the ready time is the release, and the demand is the weight."""
    lines = numbered_lines(text)
    headings = [row for row, (_, line) in enumerate(lines[:60]) if "XCOORD" in line.upper()]
    if not headings:
        raise InputError("found no line of headings with CUST NO. and XCOORD.")
    customers: dict[Number, list[Number]] = {}
    for number, line in lines[headings[0] + 1 :]:
        customer, *values = line_numbers([(number, line)], signed=True)
        if len(values) != 6 or min(values[2:]) < 0:
            raise InputError(
                f"line {number}: expected 7 numbers, of which only the coordinates may be "
                f"negative, got {brief(line)}"
            )
        if customers.setdefault(customer, values) is not values:
            raise InputError(f"line {number}: customer {brief(customer)} appears twice")
    if 0 not in customers:
        raise InputError("customer 0, the depot, is missing; is the file cut short?")
    rows = [customers.pop(0), *(customers[customer] for customer in sorted(customers))]
    space, points = plane([row[:2] for row in rows], ROUNDINGS[options.rounding or "none"])
    requests = [
        Request(row[3], point, row[2], math.inf) for row, point in zip(rows, points, strict=True)
    ]
    notify("ignored, as no part of this problem: vehicles, capacity, due dates, service times")
    return Instance(space, requests[1:], 0, points[0])
