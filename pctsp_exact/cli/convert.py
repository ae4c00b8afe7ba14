from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument

from .options import Json, reads_an_instance
from .output import FINE, Output, shown

if TYPE_CHECKING:
    from ..problem.instance import Instance


@reads_an_instance
def command(
    instance: "Instance",
    out: Annotated[Path, Argument(metavar="OUT", help="A .json, .csv, .vrp or .tsp file.")],
    as_json: Json = False,
) -> int:
    """Write an instance in another format."""
    return save_instance(instance, out, Output(as_json))


def save_instance(instance: "Instance", out: Path, output: Output) -> int:
    from ..formats.reader import write

    write(instance, out)
    count, kind = len(instance.requests), instance.space.kind
    output.line(f"Wrote {out}: {count:,} requests, space {kind}, quota {shown(instance.quota)}.")
    output.finish({"file": out, "requests": count, "space": kind, "quota": instance.quota})
    return FINE
