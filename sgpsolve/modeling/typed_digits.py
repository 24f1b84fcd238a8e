"""What the last typed digits of a model's numbers leave open in each of its constraints.

A number such as 33333.3333 was most likely rounded when it was typed. Whole numbers, short decimals
such as 0.07, and numbers with all the digits of floating point are taken as exact.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from sgpsolve.algebra.arrays import Floats
from sgpsolve.core.allowance import Allowance
from sgpsolve.core.operators import LOOKUP
from sgpsolve.core.tolerances import DEFAULT_TOLERANCE
from sgpsolve.modeling.domains import is_discrete
from sgpsolve.modeling.evaluation import Values, evaluate, operands, quotient
from sgpsolve.modeling.expression import (
    Call,
    Constraint,
    Expression,
    Power,
    Product,
    Sum,
    Variable,
    bottom_up,
)
from sgpsolve.modeling.units.factors import is_conversion

FEWEST_DIGITS, MOST_DIGITS = 6, 13
"""A shorter number that was rounded misses by more than the tolerance, which nothing excuses."""
DOUBTFUL_UNITS = 5.0
"""In an equation the last digit may be off by this much, as several numbers' errors add up."""
STRICT_UNITS, CENT = 0.9, 0.01
"""The same in an inequality, or an equation of discrete variables alone, where a sum of money must
not miss by one cent. There a number has two decimals at least, since 1.20 is read as 1.2."""


class _Doubt(NamedTuple):
    size: float
    """The magnitude of a node, where a sum has that of its largest part."""
    amount: float
    """The most that one unit in the last digit of one number changes the node."""


def typed_allowance(
    variables: Sequence[Variable], constraints: Sequence[Constraint], x: Floats
) -> Allowance:
    """Return the allowance of each constraint when the variables are about as large as x."""
    sides = [(constraint.left, constraint.right) for constraint in constraints]
    point = dict[Expression, float](zip(variables, x.tolist(), strict=True))
    values = evaluate([side for pair in sides for side in pair], point, below=operands)
    if not any(_last_digit(node, values) for node in values if not operands(node)):
        return Allowance.none(len(constraints))
    doubts = {
        is_strict: _doubts(values, CENT if is_strict else math.inf) for is_strict in (False, True)
    }
    allowance = Allowance.none(len(constraints))
    for i, pair in enumerate(sides):
        if not any(doubts[False][side].amount for side in pair):
            continue
        is_strict = constraints[i].relation != "==" or _is_discrete(pair)
        size, amount = map(max, *(doubts[is_strict][side] for side in pair))
        amount *= STRICT_UNITS if is_strict else DOUBTFUL_UNITS
        allowance.absolute[i] = min(amount, DEFAULT_TOLERANCE * size)
        allowance.relative[i] = min(2 * amount / size, DEFAULT_TOLERANCE)
    return allowance


def _doubts(values: Values, largest_unit: float) -> dict[Expression, _Doubt]:
    doubts: dict[Expression, _Doubt] = {}
    for node, value in values.items():
        if below := [doubts[operand] for operand in operands(node)]:
            doubts[node] = _combined(node, values, below)
        else:
            size = abs(value) if math.isfinite(value) else 0.0
            doubts[node] = _Doubt(size, min(size * _last_digit(node, values), largest_unit))
    return doubts


def _is_discrete(sides: Iterable[Expression]) -> bool:
    return all(is_discrete(node) for node in bottom_up(sides) if isinstance(node, Variable))


def _combined(node: Expression, values: Values, below: list[_Doubt]) -> _Doubt:
    size = abs(values[node])
    if isinstance(node, Sum):
        return _Doubt(max(part.size for part in below), max(part.amount for part in below))
    if isinstance(node, Call) and node.function == LOOKUP:
        below = below[1:]
    share = max(part.amount / part.size if part.amount else 0.0 for part in below)
    if isinstance(node, Product):
        size = math.prod(factor.size for factor in below[: len(node.factors)])
        size = quotient(size, abs(math.prod(values[divisor] for divisor in node.divisors)))
    elif isinstance(node, Power):
        share *= max(abs(values[node.exponent]), 1.0)
    return _Doubt(size, size * share) if size < math.inf else _Doubt(0.0, 0.0)


def _last_digit(leaf: Expression, values: Values) -> float:
    """Return one unit of its last typed digit, relative to a number, or to a variable's bounds."""
    if not isinstance(leaf, Variable):
        return 0.0 if is_conversion(leaf) else _relative_unit(values[leaf])
    typed = [leaf.lower, leaf.upper, leaf.step, *(leaf.values or ())]
    numbers = [n for n in typed if isinstance(n, float)]
    for node, value in evaluate(
        [n for n in typed if isinstance(n, Expression)], {}, below=operands
    ).items():
        numbers += [] if operands(node) or is_conversion(node) else [value]
    return max(map(_relative_unit, numbers), default=0.0)


@lru_cache(maxsize=4096)
def _relative_unit(number: float) -> float:
    if not math.isfinite(number) or number % 1 == 0:
        return 0.0
    digits = f"{abs(number):.14e}".partition("e")[0].replace(".", "").rstrip("0")
    if not FEWEST_DIGITS <= len(digits) <= MOST_DIGITS:
        return 0.0
    return min(1 / int(digits), DEFAULT_TOLERANCE)
