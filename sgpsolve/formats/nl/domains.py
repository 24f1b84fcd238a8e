"""The bounds that a .nl file leaves unsaid.

AMPL and Pyomo have no strictly positive variables, and let a free one stand under a root or a
logarithm. Where the model is undefined for x < 0 or at x = 0, saying so changes no solution, and
it lets a geometric program be recognised as one.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

from sgpsolve.modeling.expression import (
    Call,
    Expression,
    Number,
    Power,
    Product,
    Variable,
    bottom_up,
)

JUST_ABOVE_ZERO = 1e-300
"""The lower bound by which a .nl file says strictly positive."""


def tighten_to_domains(variables: Iterable[Variable], roots: Iterable[Expression]) -> None:
    """Raise the lower bounds that the functions in `roots` imply."""
    nonnegative, nonzero = _requirements(roots)
    for variable in variables:
        lower, upper = variable.lower, variable.upper
        assert isinstance(lower, float) and isinstance(upper, float)
        if variable in nonnegative and lower < 0 <= upper:
            variable.lower = lower = 0.0
        excludes_zero = lower > 0 or variable in nonzero
        if 0 <= lower <= JUST_ABOVE_ZERO < upper and excludes_zero:
            variable.lower = None
        if variable.start == 0 and (variable.lower is None or not lower <= 0 <= upper):
            variable.start = None  # JuMP writes 0 for "no start"
        if upper == math.inf:
            variable.upper = None


def _requirements(roots: Iterable[Expression]) -> tuple[set[Expression], set[Expression]]:
    """The nodes that must not be negative, and those that must not be zero."""
    nonnegative: set[Expression] = set()
    nonzero: set[Expression] = set()
    for node in reversed(list(bottom_up(roots))):
        if isinstance(node, Product):
            nonzero.update(node.divisors, node.factors if node in nonzero else ())
            if node in nonnegative:
                nonnegative.update(_sole_carrier_of_sign(node))
        elif isinstance(node, Power):
            exponent = node.exponent.value if isinstance(node.exponent, Number) else None
            if exponent is None or not exponent.is_integer():
                nonnegative.add(node.base)
            if exponent is None or exponent < 0 or (exponent > 0 and node in nonzero):
                nonzero.add(node.base)
        elif isinstance(node, Call) and node.function == "log":
            nonnegative.add(node.arguments[0])
            nonzero.add(node.arguments[0])
    return nonnegative, nonzero


def _sole_carrier_of_sign(product: Product) -> Sequence[Expression]:
    """The x of 2*x or 2/x, and nothing if the sign is shared out, as in x*y or -2*x."""
    operands = [*product.factors, *product.divisors]
    varying = [operand for operand in operands if not isinstance(operand, Number)]
    coefficient = math.prod(operand.value for operand in operands if isinstance(operand, Number))
    return varying if len(varying) == 1 and coefficient > 0 else ()
