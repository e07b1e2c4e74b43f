"""Pyomo expressions as CasADi expressions, translated without recursion."""

import functools
import operator
from collections.abc import Callable
from typing import Any, NamedTuple

import casadi as ca
from pyomo.core import expr as pe
from pyomo.core.expr.numeric_expr import MaxExpression, MinExpression

NONLINEAR = 2

_UNARY = {
    name: getattr(ca, name)
    for name in (
        "log",
        "log10",
        "exp",
        "sqrt",
        "sin",
        "cos",
        "tan",
        "asin",
        "acos",
        "atan",
        "sinh",
        "cosh",
        "tanh",
        "asinh",
        "acosh",
        "atanh",
        "ceil",
        "floor",
    )
} | {"abs": ca.fabs}


class Term(NamedTuple):
    """A translated expression, with degree 0 if constant, 1 if affine, else NONLINEAR."""

    value: Any
    degree: int


class Translator:
    """Gives each unfixed variable a symbol; fixed ones and parameters become numbers."""

    def __init__(self) -> None:
        self.variables: list[Any] = []
        self.symbols: list[Any] = []
        self._position: dict[int, int] = {}
        self._known: dict[int, tuple[Any, Term]] = {}  # Holding the node keeps its id taken.

    def position(self, variable: Any) -> int:
        """The index of an unfixed variable in ``variables`` and ``symbols``."""
        if id(variable) not in self._position:
            self._position[id(variable)] = len(self.variables)
            self.variables.append(variable)
            self.symbols.append(ca.SX.sym("v"))
        return self._position[id(variable)]

    def translate(self, root: Any, owner: Any) -> Term:
        """Translate an expression of the component ``owner``, each shared part once."""
        pending = [root]
        while pending:
            node = pending[-1]
            if id(node) in self._known:
                pending.pop()
                continue
            children = _children(node)
            if waiting := [child for child in children or () if id(child) not in self._known]:
                pending += reversed(waiting)
                continue
            if children is None:
                term = self._leaf(node, owner)
            else:
                term = _combine(node, [self._known[id(child)][1] for child in children], owner)
            self._known[id(node)] = (node, term)
        return self._known[id(root)][1]

    def _leaf(self, node: Any, owner: Any) -> Term:
        if is_variable(node) and not node.fixed:
            return Term(self.symbols[self.position(node)], 1)
        number = pe.value(node, exception=False)
        if number is None:
            raise ValueError(f"{node}, used in {owner.name}, has no value")
        return Term(ca.SX(float(number)), 0)


def is_variable(node: Any) -> bool:
    return hasattr(node, "is_variable_type") and bool(node.is_variable_type())


def unwrapped(node: Any) -> Any:
    """The expression behind any named ones."""
    while hasattr(node, "is_named_expression_type") and node.is_named_expression_type():
        node = node.expr
    return node


def _children(node: Any) -> list[Any] | None:
    is_operation = hasattr(node, "is_expression_type") and node.is_expression_type()
    return list(node.args) if is_operation else None


def _combine(node: Any, terms: list[Term], owner: Any) -> Term:
    if node.is_named_expression_type():
        return terms[0]
    values, degrees = [term.value for term in terms], [term.degree for term in terms]
    highest = max(degrees, default=0)
    if isinstance(node, pe.SumExpression):
        return Term(functools.reduce(operator.add, values, ca.SX(0)), highest)
    if isinstance(node, pe.NegationExpression):
        return Term(-values[0], highest)
    if isinstance(node, pe.ProductExpression):
        return Term(values[0] * values[1], min(sum(degrees), NONLINEAR))
    if isinstance(node, pe.DivisionExpression):
        return Term(values[0] / values[1], NONLINEAR if degrees[1] else highest)
    return Term(_nonlinear_operation(node, owner)(*values), NONLINEAR if highest else 0)


def _nonlinear_operation(node: Any, owner: Any) -> Callable[..., Any]:
    def compare(strict: bool, a: Any, b: Any) -> Any:
        return a < b if strict else a <= b

    if isinstance(node, pe.UnaryFunctionExpression) and node.getname() in _UNARY:
        return _UNARY[node.getname()]  # type: ignore[no-any-return]
    operations: dict[type, Callable[..., Any]] = {
        pe.PowExpression: operator.pow,
        pe.Expr_ifExpression: ca.if_else,
        pe.EqualityExpression: operator.eq,
        pe.InequalityExpression: lambda a, b: compare(node.strict, a, b),
        pe.RangedExpression: lambda a, b, c: ca.logic_and(
            compare(node.strict[0], a, b), compare(node.strict[1], b, c)
        ),
        MaxExpression: lambda *values: functools.reduce(ca.fmax, values),
        MinExpression: lambda *values: functools.reduce(ca.fmin, values),
    }
    for kind, operation in operations.items():
        if isinstance(node, kind):
            return operation
    raise ValueError(f"{owner.name} uses a {type(node).__name__}, which ncp cannot differentiate")
