"""The places in an algorithm's source where one item may stand for any number of them."""

import ast
import dis

from ...cells.bytecode import Mention
from ...cells.call_sites import CallSite
from ...online.interface.steps import Visit

# The comparisons of a length with a constant that only tell 0 from more.
_NONE_OR_SOME = {(op, 0) for op in (ast.Eq, ast.NotEq, ast.Gt, ast.LtE)} | {
    (ast.GtE, 1),
    (ast.Lt, 1),
}


class PlanSite(CallSite):
    """A call site in the algorithm, with tests for the uses of a route or a plan that are safe."""

    def builds_the_plan(self) -> bool:
        """Return whether the site is a call whose steps are only joined to others and returned."""
        node = self._nodes[0] if self._nodes else None
        if not isinstance(node, ast.Call):
            return False
        return self._is_written_in_python(node.func) and self._used_only_as_steps(node)

    def _is_written_in_python(self, callee: ast.expr) -> bool:
        """Return whether the callee counts as Python code, and not as a native function.

        A native function leaves no frame that could be read in its turn.
        """
        attributes: list[str] = []
        while isinstance(callee, ast.Attribute):
            attributes.insert(0, callee.attr)
            callee = callee.value
        if not isinstance(callee, ast.Name):  # it is looked up in a table, or by `super()`
            return not attributes or self._calls(callee, "super")
        scope = "local" if callee.id in self._frame.f_locals else "global"
        values = [*Mention(scope, callee.id, attributes).values(self._frame)]
        return len(values) > len(attributes) and hasattr(values[-1], "__code__")

    def visits_in_turn(self) -> bool:
        """Return whether the site is a `map`, comprehension or loop that only plans visits."""
        match node := self._loop():
            case ast.Call(_, [function, _], []) if self._calls(node, "map"):
                return self._value(function) is Visit and self._used_only_as_steps(node)
            case ast.ListComp() | ast.GeneratorExp():
                match node.elt, node.generators:
                    case ast.Call(function, [ast.Name(a)], []), [
                        ast.comprehension(ast.Name(b), _, [])
                    ] if a == b:
                        return self._value(function) is Visit and self._used_only_as_steps(node)
            case ast.For(ast.Name(rank), _, [ast.Expr(body)], []):
                match body:
                    case ast.Call(ast.Attribute(ast.Name(plan) as steps, "append"), [step], []):
                        is_own = self._is_own_list(node, plan)
                        reads = self._reads(node, plan) or [steps]
                        return (
                            is_own
                            and self._is_visit_of(step, rank)
                            and self._used_only_as_steps(*reads)
                        )
                    case ast.Yield(ast.expr() as step):
                        return self._is_visit_of(step, rank)
        return False

    def _is_visit_of(self, step: ast.AST, rank: str) -> bool:
        """Return whether the step is ``Visit(rank)``, and nothing else reads that variable."""
        match step:
            case ast.Call(function, [argument], []):
                return self._value(function) is Visit and self._reads(step, rank) == [argument]
        return False

    def sums_penalties(self) -> bool:
        """Return whether the site is ``sum(view.requests[r].penalty for r in view.pending)``."""
        node = self._loop()
        if isinstance(node, ast.ListComp | ast.GeneratorExp):
            match node.elt, node.generators:
                case ast.Attribute(ast.Subscript(_, ast.Name(a)), "penalty"), [
                    ast.comprehension(ast.Name(b), _, [])
                ] if a == b:
                    users = self._users(node, lambda *_: False)
                    return all(self._calls(user, "sum") for user, _ in users)
        return False

    def only_tests_emptiness(self) -> bool:
        """Return whether the site uses a length only to tell none from some: ``len(...) == 0``."""
        if not (self._nodes and self._calls(node := self._nodes[0], "len")):
            return False
        match self._parents[node]:
            case ast.Compare(left, [comparison], [ast.Constant(count)]) if left is node:
                return (type(comparison), count) in _NONE_OR_SOME
        return self._is_tested(self._parents[node], node)

    def _loop(self) -> ast.AST | None:
        """Return the call, loop or comprehension that iterates here, with no wrapper between."""
        node = self._nodes[0] if self._nodes else None
        if dis.opname[self._frame.f_code.co_code[self._frame.f_lasti]] != "GET_ITER":
            return node if isinstance(node, ast.Call) else None
        parent = node and self._parents[node]  # some versions of Python point at the iterable
        if isinstance(parent, ast.For) and parent.iter is node:
            return parent
        is_source = isinstance(parent, ast.comprehension) and parent.iter is node
        return self._parents[parent] if parent and is_source else node

    def _used_only_as_steps(self, *nodes: ast.AST) -> bool:
        """Return whether the nodes' values are only passed on as steps, and never looked into."""
        holders = [*nodes]
        for holder in holders:
            for user, used in self._users(holder, self._passes_steps):
                match user:
                    case ast.Call(ast.Attribute(ast.Name(name), "extend"), [steps]) if (
                        steps is used
                    ):
                        if not self._is_own_list(user, name):
                            return False
                        holders += [r for r in self._reads(user, name) or () if r not in holders]
                    case _ if not self._is_safe_last_use(user, used):
                        return False
        return True

    def _is_own_list(self, statement: ast.AST, name: str) -> bool:
        """Return whether a variable is this function's own, and is only ever set to a new list."""
        code = self._frame.f_code
        parameters = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
        is_local = name in code.co_varnames and name not in parameters
        if not is_local or self._reads(statement, name) is None:
            return False
        names = [node for node in ast.walk(self._scope(statement)) if isinstance(node, ast.Name)]
        targets = [node for node in names if node.id == name and isinstance(node.ctx, ast.Store)]
        return bool(targets) and all(map(self._gets_a_new_list, targets))

    def _gets_a_new_list(self, target: ast.Name) -> bool:
        """Return whether an assignment gives its target a new list, or is one such as ``+=``."""
        match self._parents[target]:
            case ast.Assign([_], value) | ast.AnnAssign(value=value):
                return _is_new_list(value)
            case ast.Tuple(targets) as pair:
                return _is_new_list(self._assigned(pair, targets.index(target)))
        return isinstance(self._parents[target], ast.AugAssign)

    def _assigned(self, targets: ast.Tuple, index: int) -> ast.AST | None:
        """Return what a statement such as ``a, b = x, y`` gives to one of its targets."""
        match self._parents[targets]:
            case ast.Assign([_], ast.Tuple(values)):
                is_plain = not any(isinstance(x, ast.Starred) for x in [*targets.elts, *values])
                return values[index] if is_plain and index < len(values) else None
        return None

    def _passes_steps(self, user: ast.AST, used: ast.AST) -> bool:
        """Return whether `user` only passes on the steps in its operand `used`, as ``+`` does."""
        match user:
            case ast.List() | ast.Tuple() | ast.Starred() | ast.BoolOp():
                return True
            case ast.BinOp(op=ast.Add()):
                return True
            case ast.AugAssign(ast.Name(name) as target, ast.Add()):
                return used is target or self._is_own_list(user, name)
            case ast.IfExp(test):
                return test is not used
        return self._calls(user, "list", "tuple")

    def _is_safe_last_use(self, user: ast.AST, used: ast.AST) -> bool:
        """Return whether `user` is a last use of the steps in `used` that cannot count them."""
        match user:
            case ast.Return() | ast.Lambda() | ast.YieldFrom() | ast.Expr():
                return True
            case ast.Attribute(attr="append" | "extend"):
                return True
            case ast.Compare(_, [ast.Is() | ast.IsNot()], [ast.Constant(None)]):
                return True
        return self._is_tested(user, used)


def _is_new_list(expression: ast.AST | None) -> bool:
    """Return whether the expression is a list, a list comprehension or a sum.

    Both branches of a conditional expression must be.
    """
    if isinstance(expression, ast.IfExp):
        return _is_new_list(expression.body) and _is_new_list(expression.orelse)
    if isinstance(expression, ast.BinOp):
        return isinstance(expression.op, ast.Add)
    return isinstance(expression, ast.List | ast.ListComp)
