"""The bounds that a .nl file leaves unsaid.

AMPL and Pyomo have no strictly positive variables, and let a free one stand under a root or a
logarithm. Where the model is undefined for x < 0 or at x = 0, saying so lets the engines stay
inside the domain, and lets a geometric program be recognised as one.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence

from sgpsolve.core.operators import FUNCTIONS, Form
from sgpsolve.core.phrases import listed
from sgpsolve.modeling.errors import ErrorLog
from sgpsolve.modeling.expression import Call, Expression, Power, Product, Variable, bottom_up

JUST_ABOVE_ZERO = 1e-300
"""The lower bound by which a .nl file says strictly positive."""

ConstantValue = Callable[[Expression], float | None]


def tighten_to_domains(
    variables: Iterable[Variable], roots: Iterable[Expression], value: ConstantValue, log: ErrorLog
) -> None:
    """Raise the lower bounds that the functions in `roots` imply, and name them in `log`."""
    nonnegative, nonzero = _requirements(roots, value)
    added: dict[str, list[str]] = {">= 0": [], "> 0": []}
    for variable in variables:
        given, upper = variable.lower, variable.upper
        if not (isinstance(given, float) and isinstance(upper, float)):
            continue  # a parameter
        lower = 0.0 if variable in nonnegative and given < 0 <= upper else given
        excludes_zero = lower > 0 or (variable in nonzero and not variable.binary)
        is_strict = 0 <= lower <= JUST_ABOVE_ZERO < upper and excludes_zero
        if lower > given or (is_strict and given == 0):
            added["> 0" if is_strict else ">= 0"].append(variable.name)
        variable.lower = None if is_strict and not variable.binary else lower
        if variable.start == 0 and (is_strict or not lower <= 0 <= upper):
            variable.start = None  # JuMP writes 0 for "no start"
        if upper == math.inf:
            variable.upper = None
    for bound, names in added.items():
        if names:
            reason = "to stay inside the domain of a power, a quotient or a logarithm"
            log.warn(f"the bound {bound} was added to {listed(names)}, {reason}", None)


def _requirements(
    roots: Iterable[Expression], value: ConstantValue
) -> tuple[set[Expression], set[Expression]]:
    """The nodes that must not be negative, and those that must not be zero."""
    nonnegative: set[Expression] = set()
    nonzero: set[Expression] = set()
    for node in reversed(list(bottom_up(roots))):
        if isinstance(node, Product):
            nonzero.update(node.divisors, node.factors if node in nonzero else ())
            if node in nonnegative:
                nonnegative.update(_sole_carrier_of_sign(node, value))
        elif isinstance(node, Power):
            exponent = value(node.exponent)
            if _may_be_fractional(node.exponent, exponent):
                nonnegative.add(node.base)
            # A base may be 0 under a positive exponent, and so under one that varies.
            if exponent is not None and (exponent < 0 or (exponent > 0 and node in nonzero)):
                nonzero.add(node.base)
        elif isinstance(node, Call) and FUNCTIONS[node.function].needs_positive:
            nonzero.update(node.arguments)
            if FUNCTIONS[node.function].form is Form.UNARY:
                nonnegative.update(node.arguments)
    return nonnegative, nonzero


def _may_be_fractional(exponent: Expression, value: float | None) -> bool:
    """An exponent in integer variables alone may well be meant for a negative base."""
    if value is not None:
        return not value.is_integer()
    variables = (node for node in bottom_up([exponent]) if isinstance(node, Variable))
    return not all(variable.integer or variable.binary for variable in variables)


def _sole_carrier_of_sign(product: Product, value: ConstantValue) -> Sequence[Expression]:
    """The x of 2*x or 2/x, and nothing if the sign is shared out, as in x*y or -2*x."""
    values = [(operand, value(operand)) for operand in (*product.factors, *product.divisors)]
    varying = [operand for operand, number in values if number is None]
    coefficient = math.prod(number for _, number in values if number is not None)
    return varying if len(varying) == 1 and coefficient > 0 else ()
