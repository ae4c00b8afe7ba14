"""What all results share: a table in Jupyter, and fields that are also a command's JSON."""

import dataclasses
import math
import os
from collections.abc import Mapping
from fractions import Fraction
from importlib import import_module
from typing import TypeAlias

from ..problem.numbers import Number, is_exact, shortened

Json: TypeAlias = "bool | int | float | str | list[Json] | dict[str, Json] | None"

NOT_IN_JSON = {"json": False}
"""The metadata of a field that only Python gets, such as an instance. In place of False, a function
says how to write the field."""


class Result:
    """The base of results, which are plain data. A notebook shows them as their command does."""

    def _repr_html_(self) -> str:
        # The wording is above the results that it describes, so it is looked up only now.
        wording = import_module("..reporting.wording.notebook", __package__)
        return wording.result_as_html(self)


def exact_text(number: Number | None) -> str | None:
    """Return the number as text such as "7/3", or None if it is None, inexact or too long."""
    return str(number) if number is not None and is_exact(shortened(number)) else None


class ExactText:
    """An attribute ``NAME_exact``: the field NAME as text such as "7/3", unless it is a float."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._field = name.removesuffix("_exact")

    def __get__(self, result: object, owner: type) -> str | None:
        return None if result is None else exact_text(getattr(result, self._field))


def exactly(**numbers: Number | None) -> dict[str, object]:
    """Return JSON fields with each number under its name, and as text under ``NAME_exact``."""
    return {**numbers, **{f"{name}_exact": exact_text(value) for name, value in numbers.items()}}


def json_fields(result: object) -> dict[str, object]:
    """Return the public fields of a dataclass by name, with its `ExactText` attributes.

    A field's metadata can leave it out or convert it; see `NOT_IN_JSON`. A dataclass that extends
    an instance shows only what it adds.
    """
    assert dataclasses.is_dataclass(result)
    skipped = getattr(result, "_inherited_fields", ())
    converters = {field.name: field.metadata.get("json") for field in dataclasses.fields(result)}
    names = [name for name, converter in converters.items() if converter is not False]
    for owner in type(result).__mro__:
        names += [name for name, value in vars(owner).items() if isinstance(value, ExactText)]
    values = {n: getattr(result, n) for n in names if n[0] != "_" and n not in skipped}
    for name, value in values.items():
        converter = converters.get(name)
        if value is not None and converter:
            values[name] = converter(value)
    return values


def as_json(value: object) -> Json:
    """Return the value in the types that JSON has, also inside dataclasses and containers.

    A fraction becomes a float, infinity and NaN become None, and an unknown type becomes text.
    """
    if dataclasses.is_dataclass(value):
        return as_json(json_fields(value))
    if isinstance(value, Mapping):
        return {key: as_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(as_json, value))
    if isinstance(value, Fraction | float):
        return float(value) if math.isfinite(value) else None
    if value is None or isinstance(value, int | str):
        return value
    return os.fspath(value) if isinstance(value, os.PathLike) else str(value)
