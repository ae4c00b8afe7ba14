"""What an algorithm may do with NumPy in a proof.

NumPy keeps unknowns as objects, but turns real numbers into machine integers or floats. So writing
into an array can round in a real run, and a comparison gives a truth value with other arithmetic.
An array of objects also orders NaN in another way, and keeps a number that stands beside a text.
"""

import gc
from collections.abc import Iterable, Sequence
from numbers import Number
from types import FunctionType, ModuleType

import numpy as np

from .bytecode import CodeLine
from .watch import MEETS_NAN, StandIn, Watch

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
# On objects, these use Python's own arithmetic and comparisons.
UFUNCS = {
    *(np.add, np.subtract, np.multiply, np.divide, np.negative, np.positive),
    *(np.less, np.less_equal, np.greater, np.greater_equal, np.equal, np.not_equal),
    *(np.absolute, np.sign, np.minimum, np.maximum),
}
# These work on constants, and escape or fail on an unknown.
_FOR_CONSTANTS = np.sqrt, np.exp, np.log, np.isinf, np.isfinite, np.isnan
_LISTED = *FUNCTIONS, *UFUNCS, *_FOR_CONSTANTS
_METHODS = {*[each.__name__ for each in FUNCTIONS], "T", "copy", "shape", "size", "tolist"}
_WRITES = {"STORE_SUBSCR", "STORE_SLICE", "+=", "-=", "*=", "/="}
_ARITHMETIC = {"+", "-", "+=", "-=", "UNARY_INVERT", "UNARY_NEGATIVE"}
_ENTRIES = StandIn, Number, np.bool_
_WITHOUT_ARRAYS = *_ENTRIES, type, FunctionType, ModuleType
_NO_NUMBER = "it uses NumPy, and mixes numbers with other values", "keep them in separate lists"


def is_from_numpy(value: object) -> bool:
    """Return whether a value is NumPy itself, or one of its functions, classes or objects."""
    kind = type(value)
    module = value.__module__ if issubclass(kind, type) else kind.__module__
    is_a_function = kind is type(np.array) and str(value.__module__).startswith("numpy")
    return value is np or is_a_function or module.partition(".")[0] == "numpy"


def breaks_numpy_rules(line: CodeLine, values: Sequence[object]) -> bool:
    """Return whether a line uses an unlisted NumPy function, or may write into an array.

    An unlisted attribute of an array of unknowns counts too. So do the keywords `initial` and
    `out`, since NumPy rounds to the array's type. `values` are those that the line mentions.
    """
    if line.keywords & {"initial", "out"} and (
        line.attributes & _METHODS or any(map(is_from_numpy, values))
    ):
        return True
    for value in values:
        has_unknowns = type(value) is np.ndarray and value.dtype.hasobject
        if has_unknowns or value is np.array or value is np.asarray:
            own = {name for name in line.attributes if hasattr(np.ndarray, name)}
            # An array that the line itself makes is not yet guarded.
            if line.operations & _WRITES or own - _METHODS:
                return True
        if type(value) is np.ufunc and "at" in line.attributes:  # writes even if it is read-only
            return True
        is_listed = any(value is each for each in _LISTED)
        if is_from_numpy(value) and callable(value) and not is_listed:
            return True
    return False


def guard_arrays(watch: Watch, values: Iterable[object]) -> None:
    """Make each array of unknowns read-only that is among the values, or at any depth inside them.

    Escape if NaN is found on the way, or if such an array holds anything but numbers.
    """
    pending, seen = [*values], {}
    while pending:
        value = pending.pop()
        if id(value) in seen:
            continue
        seen[id(value)] = value
        if _is_nan(value):
            watch.escape(*MEETS_NAN)
        if type(value) is np.ndarray and value.dtype.hasobject:
            value.flags.writeable = False
            if not all(issubclass(type(each), _ENTRIES) for each in value.flat):
                watch.escape(*_NO_NUMBER)
            pending.extend(value.flat)
        elif _may_hold_an_array(type(value)):
            pending += gc.get_referents(value)


def check_new_array(watch: Watch, unknown: object) -> None:
    """Escape if the array that NumPy is about to make of `unknown` may hold NaN or a text.

    NumPy does not say which list it reads. One that no variable holds was made in this decision,
    during which no garbage is collected. So it is among the youngest objects.
    """
    for entries in gc.get_objects(generation=0):
        if type(entries) in (list, tuple):
            if any(map(_is_nan, entries)):
                watch.escape(*MEETS_NAN)
            if any(each is unknown for each in entries) and str in map(type, entries):
                watch.escape(*_NO_NUMBER)


def is_from_a_guard(error: BaseException) -> bool:
    """Return whether NumPy raised the error for a write into a guarded array, or for a new NaN."""
    is_a_write = type(error) is ValueError and "read-only" in str(error)
    return is_a_write or isinstance(error, FloatingPointError)


def _may_hold_an_array(kind: type) -> bool:
    """Return whether an algorithm can keep its arrays inside an object of this class."""
    return not (issubclass(kind, _WITHOUT_ARRAYS) or kind.__module__.startswith("pctsp_exact."))


def _is_nan(value: object) -> bool:
    return issubclass(type(value), float) and value != value


def relies_on_pythons_truth_values(line: CodeLine, values: Sequence[object]) -> bool:
    """Return whether a line could go otherwise with NumPy's truth values than with Python's.

    ``~flag`` and ``flag is True`` do. `values` are those that the line mentions.
    """
    has_one = any(type(value) is bool for value in values)
    operands = [each.root for test in line.identity_tests for each in test]
    is_tested = any(type(each) is bool for each in operands)
    is_computed_with = has_one and bool(line.operations & _ARITHMETIC)
    return line.computes_with_a_comparison or is_tested or is_computed_with
