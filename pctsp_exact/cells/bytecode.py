"""What each line of a function names, read from its bytecode, so that no source is needed."""

import dis
import inspect
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from types import CodeType, FrameType, MemberDescriptorType, ModuleType
from typing import Any, NamedTuple

_WITHOUT_EFFECT = "EXTENDED_ARG", "NOP", "NOT_TAKEN", "PUSH_NULL"
_MISSING = object()


class Mention(NamedTuple):
    """A variable or a constant with the attributes that follow it, such as ``self.phase``."""

    scope: str  # "constant", "local" or "global"
    root: Any
    attributes: list[str]

    def values(self, frame: FrameType) -> Iterator[object]:
        """Yield the root's value and then each attribute's, as far as no code must run for it."""
        if self.scope == "constant":
            value = self.root
        elif self.scope == "local":
            value = frame.f_locals.get(self.root, _MISSING)
        else:
            value = frame.f_globals.get(self.root, frame.f_builtins.get(self.root, _MISSING))
        for name in self.attributes:
            if value is _MISSING:
                return
            yield value
            value = _attribute(value, name)
        if value is not _MISSING:
            yield value


def _attribute(owner: object, name: str) -> object:
    """Return an attribute's value, or `_MISSING` if there is none or it is a property."""
    if issubclass(type(owner), type | ModuleType):
        return getattr(owner, name, _MISSING)
    value = inspect.getattr_static(owner, name, _MISSING)
    if type(value) is MemberDescriptorType:  # a slot
        return getattr(owner, name, _MISSING)
    return _MISSING if hasattr(type(value), "__get__") and not callable(value) else value


@dataclass
class CodeLine:
    """What the bytecode of one line names and does.

    `identity_tests` has, for each ``is`` that is not with None, those of its operands that are
    plain mentions. `operations` has the names of the line's instructions, but the symbols of binary
    operators. `attributes` are those that it reads, and `assigned` the variables that it sets.
    `keywords` has the texts in its constant tuples, which is how a call names its arguments.
    """

    mentions: list[Mention] = field(default_factory=list)
    identity_tests: list[list[Mention]] = field(default_factory=list)
    operations: set[str] = field(default_factory=set)
    attributes: set[str] = field(default_factory=set)
    assigned: set[str] = field(default_factory=set)
    keywords: set[str] = field(default_factory=set)
    computes_with_a_comparison: bool = False


@lru_cache(1 << 10)
def lines_of(code: CodeType) -> dict[int | None, CodeLine]:
    """Return what each line of the code names and does, by line number."""
    lines: dict[int | None, CodeLine] = defaultdict(CodeLine)
    stack: list[Mention] = []  # the top of Python's stack, as far as it is known
    previous = ""
    for instruction in dis.get_instructions(code):
        operation, argument = instruction.opname, instruction.argval
        line = lines[instruction.positions.lineno if instruction.positions else None]
        line.operations.add(instruction.argrepr if operation == "BINARY_OP" else operation)
        if previous == "COMPARE_OP" and operation in (
            "BINARY_OP",
            "UNARY_INVERT",
            "UNARY_NEGATIVE",
        ):
            line.computes_with_a_comparison |= instruction.argrepr not in ("&", "|", "&=", "|=")
        previous = operation
        if instruction.is_jump_target:
            stack = []
        if operation in ("LOAD_ATTR", "LOAD_METHOD"):
            line.attributes.add(argument)
            if stack:
                stack[-1].attributes.append(argument)
            continue
        if operation == "IS_OP" and not any(each == ("constant", None, []) for each in stack[-2:]):
            line.identity_tests.append(stack[-2:])
        if operation.startswith(("STORE_FAST", "STORE_DEREF")):
            line.assigned.update(_names(argument))
        if instruction.opcode in dis.hasconst:
            constant = code.co_consts[instruction.arg or 0]
            line.keywords.update(map(str, constant) if type(constant) is tuple else ())
        loaded = _loaded(operation, argument)
        line.mentions += loaded
        if loaded or operation in _WITHOUT_EFFECT:
            stack += loaded
        else:
            stack = []
    return lines


def operator_at(frame: FrameType) -> str | None:
    """Return the binary operator that the frame is evaluating, such as ``+=``, if there is one."""
    return _operators_of(frame.f_code).get(frame.f_lasti)


@lru_cache(1 << 10)
def _operators_of(code: CodeType) -> dict[int, str]:
    """Return the symbol of each binary operator in the code, by its instruction's offset."""
    return {i.offset: i.argrepr for i in dis.get_instructions(code) if i.opname == "BINARY_OP"}


def _loaded(operation: str, argument: Any) -> list[Mention]:
    """Return the variables or constants that an instruction puts on the stack."""
    if operation == "LOAD_CONST":
        return [Mention("constant", argument, [])]
    if operation == "LOAD_COMMON_CONSTANT":  # Python 3.14 asks if `all` is still the built-in one
        return [Mention("constant", None, [])]
    if operation in ("LOAD_GLOBAL", "LOAD_NAME"):
        return [Mention("global", argument, [])]
    if operation.startswith(("LOAD_FAST", "LOAD_DEREF")):
        return [Mention("local", name, []) for name in _names(argument)]
    return []


def _names(argument: str | tuple[str, ...]) -> tuple[str, ...]:
    """Return the names of an instruction's variables. Since Python 3.13, it can have two."""
    return (argument,) if isinstance(argument, str) else argument
