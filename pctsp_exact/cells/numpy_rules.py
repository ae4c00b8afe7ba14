"""What an algorithm may do with NumPy in a proof.

NumPy keeps unknowns as objects, but turns real numbers into machine integers or floats. So writing
into an array can round in a real run, and a comparison gives a truth value with other arithmetic.
"""

from collections.abc import Sequence

import numpy as np

from .bytecode import CodeLine

FUNCTIONS = [
    getattr(np, name)
    for name in [
        "all",
        "any",
        "argmax",
        "argmin",
        "argsort",
        "array",
        "asarray",
        "clip",
        "cumsum",
        "diff",
        "float64",
        "max",
        "mean",
        "min",
        "sort",
        "sum",
        "where",
    ]
]
_METHODS = {*[each.__name__ for each in FUNCTIONS], "T", "copy", "shape", "size", "tolist"}
_WRITES = {"STORE_SUBSCR", "STORE_SLICE", "+=", "-=", "*=", "/="}
_ARITHMETIC = {"+", "-", "+=", "-=", "UNARY_INVERT", "UNARY_NEGATIVE"}


def is_from_numpy(value: object) -> bool:
    """Return whether a value is NumPy itself, or one of its functions, classes or objects."""
    kind = type(value)
    module = value.__module__ if issubclass(kind, type) else kind.__module__
    is_a_function = kind is type(np.array) and str(value.__module__).startswith("numpy")
    return value is np or is_a_function or module.partition(".")[0] == "numpy"


def breaks_numpy_rules(line: CodeLine, values: Sequence[object]) -> bool:
    """Return whether a line uses an unlisted NumPy function, or changes an array of unknowns.

    An unlisted attribute of such an array counts too. `values` are those that the line mentions.
    """
    for value in values:
        has_unknowns = type(value) is np.ndarray and value.dtype.hasobject
        if has_unknowns or value is np.array or value is np.asarray:
            own = {name for name in line.attributes if hasattr(np.ndarray, name)}
            if line.operations & _WRITES or own - _METHODS:
                return True
        is_listed = type(value) is np.ufunc or any(value is each for each in FUNCTIONS)
        if is_from_numpy(value) and callable(value) and not is_listed:
            return True
    return False


def relies_on_pythons_truth_values(line: CodeLine, values: Sequence[object]) -> bool:
    """Return whether a line could go otherwise with NumPy's truth values than with Python's.

    ``~flag`` and ``flag is True`` do. `values` are those that the line mentions.
    """
    has_one = any(type(value) is bool for value in values)
    operands = [each.root for test in line.identity_tests for each in test]
    is_tested = any(type(each) is bool for each in operands)
    is_computed_with = has_one and bool(line.operations & _ARITHMETIC)
    return line.computes_with_a_comparison or is_tested or is_computed_with
