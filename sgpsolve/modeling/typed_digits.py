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
PLAINLY_ROUNDED = 8
"""A number with fewer digits, or with only one or two decimals, may well be exact: a price, say."""
UNITS_IN_EQUATION, UNITS_IN_LIMIT = 5.0, 0.9
"""How far a last digit may be off. In an equation the errors of several numbers add up. In an
inequality, or an equation of discrete variables alone, a whole unit is a plain miss."""
ON_BOUND = 1e-5
"""A variable this near a bound, relatively, may owe its value to the digits of that bound."""


class _Rounding(NamedTuple):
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
    allowance = Allowance.none(len(constraints))
    if not any(_last_digit(node, values, False) for node in values if not operands(node)):
        return allowance
    loose, strict = _roundings(values, is_strict=False), _roundings(values, is_strict=True)
    for i, pair in enumerate(sides):
        size, amount = map(max, *(loose[side] for side in pair))
        if not amount:
            continue
        strict_amount, units = max(strict[side].amount for side in pair), UNITS_IN_EQUATION
        if constraints[i].relation != "==" or _is_discrete(pair):
            amount, units = strict_amount, UNITS_IN_LIMIT
        allowance.absolute[i] = min(units * amount, DEFAULT_TOLERANCE * size)
        allowance.strict[i] = min(units * strict_amount, DEFAULT_TOLERANCE * size)
        allowance.relative[i] = min(2 * units * amount / size, DEFAULT_TOLERANCE)
    return allowance


def _roundings(values: Values, is_strict: bool) -> dict[Expression, _Rounding]:
    roundings: dict[Expression, _Rounding] = {}
    for node, value in values.items():
        if below := [roundings[operand] for operand in operands(node)]:
            roundings[node] = _combined(node, values, below)
        else:
            size = abs(value) if math.isfinite(value) else 0.0
            roundings[node] = _Rounding(size, size * _last_digit(node, values, is_strict))
    return roundings


def _is_big_m(node: Product) -> bool:
    """Tell whether a factor is a difference such as 1 - a, which is 0 where the row matters."""
    differences = (f for f in node.factors if isinstance(f, Sum) and min(f.signs) < 0)
    return any(_is_discrete([f]) and _variables([f]) for f in differences)


def _variables(nodes: Iterable[Expression]) -> list[Variable]:
    return [node for node in bottom_up(nodes) if isinstance(node, Variable)]


def _is_discrete(sides: Iterable[Expression]) -> bool:
    return all(map(is_discrete, _variables(sides)))


def _combined(node: Expression, values: Values, below: list[_Rounding]) -> _Rounding:
    size = abs(values[node])
    if isinstance(node, Sum):
        return _Rounding(max(part.size for part in below), max(part.amount for part in below))
    if isinstance(node, Call) and node.function == LOOKUP:
        below = below[1:]
    share = max(part.amount / part.size if part.amount else 0.0 for part in below)
    if isinstance(node, Product):
        if share and _is_big_m(node):
            return _Rounding(0.0, 0.0)
        size = math.prod(factor.size for factor in below[: len(node.factors)])
        size = quotient(size, abs(math.prod(values[divisor] for divisor in node.divisors)))
    elif isinstance(node, Power):
        share *= max(abs(values[node.exponent]), 1.0)
    return _Rounding(size, size * share) if size < math.inf else _Rounding(0.0, 0.0)


def _last_digit(leaf: Expression, values: Values, is_strict: bool) -> float:
    """Return one unit of a number's last typed digit, relative to that number.

    A variable takes the digits of its step, its listed values, or a bound that it is on.
    """
    if not isinstance(leaf, Variable):
        return 0.0 if is_conversion(leaf) else _relative_unit(values[leaf], is_strict)
    typed = [leaf.lower, leaf.upper] if not is_discrete(leaf) else [leaf.step, *(leaf.values or ())]
    units = [0.0]
    for given in typed:
        if isinstance(given, float | Expression):
            value, numbers = _value_and_numbers(given)
            if is_discrete(leaf) or abs(values[leaf] - value) <= ON_BOUND * abs(value):
                units += [_relative_unit(number, is_strict) for number in numbers]
    return max(units)


def _value_and_numbers(given: float | Expression) -> tuple[float, list[float]]:
    if not isinstance(given, Expression):
        return given, [given]
    found = evaluate([given], {}, below=operands)
    return found[given], [
        v for node, v in found.items() if not (operands(node) or is_conversion(node))
    ]


@lru_cache(maxsize=4096)
def _relative_unit(number: float, is_strict: bool) -> float:
    if not math.isfinite(number) or round(number, 2 if is_strict else 0) == number:
        return 0.0
    digits = f"{abs(number):.14e}".partition("e")[0].replace(".", "").rstrip("0")
    fewest = PLAINLY_ROUNDED if is_strict else FEWEST_DIGITS
    if not fewest <= len(digits.lstrip("9")) <= len(digits) <= MOST_DIGITS:  # 0.999999 is exact
        return 0.0
    return min(1 / int(digits), DEFAULT_TOLERANCE)
