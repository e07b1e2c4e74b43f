"""Reading a model's complementarity conditions and constraints into one form."""

import math
from dataclasses import dataclass
from typing import Any

from pyomo.core import expr as pe
from pyomo.environ import Block, Constraint, LogicalConstraint, Objective, SOSConstraint
from pyomo.gdp import Disjunction
from pyomo.mpec import Complementarity

from ncp.pyomo._expressions import Term, Translator, is_variable, unwrapped


@dataclass
class Side:
    """``lower <= body <= upper``, of which ``limits`` were written down."""

    body: Term
    lower: float
    upper: float
    limits: int
    variable: Any = None  # The body, if it is a lone variable, fixed or not.

    def slack(self) -> Any:
        """For a side with one limit, the expression that must not be negative."""
        return (
            self.body.value - self.lower if self.upper == math.inf else self.upper - self.body.value
        )


@dataclass
class Pair:
    """A condition with two limits in all."""

    name: str
    sides: tuple[Side, Side]


@dataclass
class Equation:
    """``body == 0``, and the variable that it was written against, if any."""

    name: str
    body: Term
    partner: Any = None


def listing(names: list[str]) -> str:
    return ", ".join(names[:10]) + (f" and {len(names) - 10} more" if len(names) > 10 else "")


def read_conditions(model: Any, translator: Translator) -> tuple[list[Pair], list[Equation]]:
    """Read the active components, leaving the model as it is."""

    def active(kind: Any) -> list[Any]:
        return list(model.component_data_objects(kind, active=True, descend_into=Block))

    if objectives := [objective.name for objective in active(Objective)]:
        raise ValueError(
            f"a complementarity model has no objective; deactivate {listing(objectives)}"
        )
    if others := [
        c.name for kind in (SOSConstraint, LogicalConstraint, Disjunction) for c in active(kind)
    ]:
        raise ValueError(
            f"ncp takes no discrete or logical constraints, but the model has {listing(others)}"
        )
    constraints = active(Constraint)
    if unpaired := [c.name for c in constraints if not _is_equality(c)]:
        raise ValueError(
            f"the model is not square: the inequalities {listing(unpaired)} are complementary to "
            "nothing; pair each with a variable in a Complementarity"
        )

    pairs, equations = [], []
    for condition in active(Complementarity):
        read = _read_condition(condition, translator)
        if isinstance(read, Pair):
            pairs.append(read)
        else:
            equations.append(read)
    for constraint in constraints:
        body = translator.translate(constraint.body, constraint)
        equations.append(Equation(constraint.name, Term(body.value - constraint.ub, body.degree)))
    return pairs, equations


def _is_equality(constraint: Any) -> bool:
    return bool(
        constraint.equality or (constraint.lb is not None and constraint.lb == constraint.ub)
    )


def _read_condition(condition: Any, translator: Translator) -> Pair | Equation:
    if not hasattr(condition, "_args"):
        raise ValueError(f"{condition.name} has no condition")
    first, second = map(unwrapped, condition._args)
    if isinstance(first, bool) or isinstance(second, bool):
        raise ValueError(
            f"one side of {condition.name} is a plain True or False, with no variable in it"
        )
    if isinstance(first, pe.EqualityExpression) and isinstance(second, pe.EqualityExpression):
        raise ValueError(f"{condition.name} pairs two equalities; write them as constraints")
    for equality, other in ((first, second), (second, first)):
        if isinstance(equality, pe.EqualityExpression):
            left, right = (translator.translate(part, condition) for part in equality.args)
            body = Term(left.value - right.value, max(left.degree, right.degree))
            return Equation(condition.name, body, _partner(equality, other))
    sides = _read_side(first, condition, translator), _read_side(second, condition, translator)
    if sides[0].limits + sides[1].limits != 2:
        raise ValueError(
            f"{condition.name} must have exactly two bounds: one on each side, or a range against "
            "a free expression"
        )
    return Pair(condition.name, sides)


def _partner(equality: Any, other: Any) -> Any:
    """The lone variable on the other side or else, as in ``x == c``, the one in the equality."""
    facing = other.args if isinstance(other, pe.RelationalExpression) else (other,)
    return next(
        (node for node in map(unwrapped, (*facing, *equality.args)) if is_variable(node)), None
    )


def _read_side(node: Any, condition: Any, translator: Translator) -> Side:
    def side(body: Any, lower: float, upper: float, limits: int) -> Side:
        body = unwrapped(body)
        return Side(
            translator.translate(body, condition),
            lower,
            upper,
            limits,
            body if is_variable(body) else None,
        )

    def limit(part: Any, missing: float) -> float:
        if part is None:
            return missing
        term = translator.translate(part, condition)
        if term.degree:
            raise ValueError(f"the limits of the range in {condition.name} must be constant")
        return float(term.value)

    if isinstance(node, pe.RangedExpression):
        low, body, high = node.args
        return side(
            body,
            limit(low, -math.inf),
            limit(high, math.inf),
            (low is not None) + (high is not None),
        )
    if not isinstance(node, pe.InequalityExpression):
        return side(node, -math.inf, math.inf, 0)
    low, high = node.args
    below, above = translator.translate(low, condition), translator.translate(high, condition)
    # Between two constants, a fixed variable is the body.
    if not below.degree and (above.degree or is_variable(unwrapped(high))):
        return side(high, float(below.value), math.inf, 1)
    if not above.degree:
        return side(low, -math.inf, float(above.value), 1)
    return Side(Term(above.value - below.value, max(above.degree, below.degree)), 0, math.inf, 1)
