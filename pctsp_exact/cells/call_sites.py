"""Reading the algorithm's source, to see where a text or a set of unknowns goes.

Python's own `str` and `set` cannot record what is asked of them. So each is allowed only where
it is plain that no decision can hang on more than comparisons.
"""

import ast
import builtins
import linecache
from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import islice
from types import CodeType, FrameType, ModuleType
from typing import TypeAlias

from ..execution.loading.pinning import pinned
from ..online.interface.steps import Note

_CONVERSIONS = "str", "repr", "format", "float", "int", "round"
_BLIND_TO_ORDER = "len", "sorted", "min", "max"
_Passes: TypeAlias = Callable[[ast.AST, ast.AST], bool]


class CallSite:
    """The expressions that a frame may be evaluating. There are none if its source is missing."""

    def __init__(self, frame: FrameType) -> None:
        if frame.f_code.co_name == "<setcomp>" and frame.f_back:  # a function before Python 3.12
            frame = frame.f_back
        self._frame = frame
        code = frame.f_code
        texts = [text for path, text in pinned().values() if str(path) == code.co_filename]
        text = texts[0] if texts else "".join(linecache.getlines(code.co_filename))
        self._parents, nodes = _parsed(text, code)
        position = next(islice(code.co_positions(), frame.f_lasti // 2, None))
        self._nodes = nodes.get(position, [])

    def feeds_only_notes(self) -> bool:
        """Return whether the site makes a text, or a number for one, that only goes into a note."""
        if not self._nodes or not all(self._makes_text(node) for node in self._nodes):
            return False
        users = [user for node in self._nodes for user in self._users(node, self._passes_text)]
        return all(
            isinstance(user, ast.Call) and self._value(user.func) is Note for user, _ in users
        )

    def is_set_blind_to_order(self) -> bool:
        """Return whether the site makes a set whose order cannot matter.

        Such a set is only counted, sorted, asked for an extreme, or tested for being empty.
        """
        if not self._nodes:
            return False
        node = self._nodes[0]
        parent = self._parents[node]
        if isinstance(parent, ast.SetComp) and not isinstance(node, ast.Call):
            node = parent  # Python 3.13 points at the element
        is_set = isinstance(node, ast.Set | ast.SetComp) or self._calls(node, "set", "frozenset")
        return is_set and all(
            self._ignores_order(*use) for use in self._users(node, lambda *_: False)
        )

    def _ignores_order(self, user: ast.AST, used: ast.AST) -> bool:
        """Return whether `user` takes the set `used` in a way that cannot depend on its order."""
        match user:
            case ast.Call(_, [argument], keywords) if argument is used:
                has_key = any(keyword.arg not in ("reverse", "default") for keyword in keywords)
                return self._calls(user, *_BLIND_TO_ORDER) and not has_key
        return self._is_tested(user, used)

    def _is_tested(self, user: ast.AST, used: ast.AST) -> bool:
        """Return whether `used` is the condition of `user`: an ``if``, ``while`` or ``not``."""
        match user:
            case ast.If(test) | ast.IfExp(test) | ast.While(test) | ast.UnaryOp(ast.Not(), test):
                return test is used
        return False

    def _makes_text(self, node: ast.AST) -> bool:
        """Return whether a node is a text, formats one, or calls one of `_CONVERSIONS`."""
        match node:
            case ast.JoinedStr() | ast.FormattedValue() | ast.Constant(str()):
                return True
            case ast.BinOp(ast.Constant(str()), ast.Mod()):
                return True
            case ast.Call(ast.Attribute(ast.Constant(str()), "format")):
                return True
        return self._calls(node, *_CONVERSIONS)

    def _passes_text(self, user: ast.AST, used: ast.AST) -> bool:
        """Return whether `user` only hands on the text `used`, as a part of its own value."""
        match user:
            case (
                ast.BinOp(op=ast.Add()) | ast.AugAssign(op=ast.Add()) | ast.keyword() | ast.Tuple()
            ):
                return True
            case ast.IfExp(test):
                return test is not used
        return self._makes_text(user)

    def _users(self, node: ast.AST, passes: _Passes) -> Iterator[tuple[ast.AST, ast.AST]]:
        """Yield each expression or statement that takes a node's value, and the operand with it.

        The value is followed through local variables, and through each expression for which
        ``passes(user, used)`` holds.
        """
        waiting = [node]
        for used in waiting:
            match user := self._parents[used]:
                case (
                    ast.Assign([ast.Name(name)])
                    | ast.AnnAssign(ast.Name(name))
                    | ast.AugAssign(ast.Name(name))
                ) if (not isinstance(user, ast.AugAssign) or passes(user, used)) and (
                    reads := self._reads(user, name)
                ) is not None:
                    waiting += [read for read in reads if read not in waiting]
                case _ if isinstance(user, ast.expr | ast.keyword) and passes(user, used):
                    waiting.append(user)
                case _:
                    yield user, used

    def _reads(self, statement: ast.AST, name: str) -> list[ast.AST] | None:
        """Return all reads of a variable in the function around `statement`.

        Return None unless the variable is local to just that function.
        """
        scope = self._scope(statement)
        inside = [*ast.walk(scope)]
        reads: list[ast.AST] = [
            node
            for node in inside
            if isinstance(node, ast.Name) and node.id == name
            if isinstance(node.ctx, ast.Load) or isinstance(self._parents[node], ast.AugAssign)
        ]
        is_shared = any(self._scope(read) is not scope for read in reads) or any(
            isinstance(node, ast.Global | ast.Nonlocal) and name in node.names for node in inside
        )
        return reads if isinstance(scope, ast.FunctionDef) and not is_shared else None

    def _scope(self, node: ast.AST) -> ast.AST:
        """Return the innermost function, lambda, class or module that holds a node."""
        while not isinstance(node, ast.FunctionDef | ast.Lambda | ast.ClassDef | ast.Module):
            node = self._parents[node]
        return node

    def _calls(self, node: ast.AST, *names: str) -> bool:
        """Return whether a node calls one of these built-in functions, or its stand-in."""
        function = self._value(node.func) if isinstance(node, ast.Call) else None
        function = getattr(function, "stands_for", function)
        return any(function is getattr(builtins, name) for name in names)

    def _value(self, node: ast.AST) -> object:
        """Return the value of a global name or of a module's attribute; None for any other node."""
        frame, code = self._frame, self._frame.f_code
        match node:
            case ast.Name(name) if (
                name not in code.co_varnames + code.co_freevars + code.co_cellvars
            ):
                return frame.f_globals.get(name, frame.f_builtins.get(name))
            case ast.Attribute(owner, name) if isinstance(module := self._value(owner), ModuleType):
                return getattr(module, name, None)
        return None


@lru_cache(64)
def _parsed(
    text: str | bytes, code: CodeType
) -> tuple[dict[ast.AST, ast.AST], dict[object, list[ast.AST]]]:
    """Return each node's parent in a source text, and its expressions and loops by position.

    Both are empty unless `code` comes from `text`.
    """
    try:
        tree = ast.parse(text)
        codes = [compile(tree, "", "exec", dont_inherit=True)]
    except (SyntaxError, ValueError):
        return {}, {}
    for each in codes:
        codes += [constant for constant in each.co_consts if isinstance(constant, CodeType)]
    if not any(_outline(each) == _outline(code) for each in codes):
        return {}, {}
    parents = {child: node for node in ast.walk(tree) for child in ast.iter_child_nodes(node)}
    nodes: dict[object, list[ast.AST]] = {}
    for node in parents:
        if isinstance(node, ast.expr | ast.For):
            span = node.lineno, node.end_lineno, node.col_offset, node.end_col_offset
            nodes.setdefault(span, []).append(node)
    return parents, nodes


def _outline(code: CodeType) -> object:
    """Return the names and source positions by which a piece of code is recognised.

    The bytecode itself will not do, since it differs if a notebook compiles a cell in pieces.
    """
    return code.co_name, code.co_names, code.co_varnames, set(code.co_positions())
