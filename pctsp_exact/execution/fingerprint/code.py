"""Digests of code, so that a stored result is never reused for something else."""

import platform
from collections.abc import Mapping
from functools import cache
from importlib import metadata
from pathlib import Path
from types import ModuleType

from ...version import __version__
from ..loading.ownership import PACKAGE
from ..loading.pinning import is_edited
from ..loading.references import Reference, load_module, modules_of
from ..loading.variables import variables_of
from .digest import digest
from .live_code import describe_code, fingerprints_of, module_label, reachable
from .sources import Sources

_LIBRARIES = ("numpy", "numba", "scipy", "ortools", "pulp", "highspy")
_DISPLAY_PACKAGES = ("cli", "display", "reporting")


@cache
def package_digest(package: Path = PACKAGE) -> str:
    """Return the digest of all the package's code, except that which only shows results.

    A new folder thus counts by default. A file that was edited since the import changes the digest
    further, since the code in memory may be older.
    """
    paths = [path.relative_to(package) for path in sorted(package.rglob("*.py"))]
    counted = [package / path for path in paths if path.parts[0] not in _DISPLAY_PACKAGES]
    edit_marker = ["not as it was imported"] if any(map(is_edited, counted)) else []
    return digest(*[path.read_bytes() for path in counted], *edit_marker)


def versions() -> dict[str, str]:
    """Return the versions of this package, Python and the libraries, and the package's digest."""
    return {
        "pctsp-exact": __version__,
        "code": package_digest(),
        "python": platform.python_version(),
        **{name: metadata.version(name) for name in _LIBRARIES},
    }


def algorithm_digest(algorithm: object, parameters: Mapping[str, object]) -> str:
    """Return a digest of the package, the parameters, and the algorithm's code.

    `algorithm` is a name or an object in memory. All of the user's code that it uses counts too.
    """
    if not isinstance(algorithm, str):
        code = [platform.python_version(), *describe_code(algorithm)]
        held = [value for value in reachable(algorithm) if isinstance(value, ModuleType)]
        variables = variables_of(Sources.of(algorithm, {}).modules, held)
        code += [digest(*key, data) for key, data in variables.items()]
    else:
        reference = Reference.parse(algorithm)
        code = [reference.name]
        parameters = {**reference.parameters, **parameters}
        if reference.place == "milp":  # a solver's name, not a module
            code.append(reference.place)
        elif place := reference.place:
            load_module(place)  # it says what is wrong with the name
            top = place.partition(".")[0]
            code += [module_label(place), *fingerprints_of(modules_of(place, top), top)]
    return digest(package_digest(), *describe_code(dict(sorted(parameters.items()))), *code)
