"""An expression as a list of its factors, as far as they show without algebra."""

from __future__ import annotations

from collections.abc import Hashable, Mapping

from sgpsolve.modeling.expression import Expression, Number, Power, Product, Sum, children
from sgpsolve.modeling.rational import MOST_OPERANDS, is_low_whole, raised

Factors = list[tuple[Expression, int]]
"""Each with its whole power."""


def factors_of(node: Expression, replaced: Mapping[Expression, Expression]) -> Factors:
    """`node` as a product of whole powers, through definitions, signs and nested quotients."""
    factors: Factors = []
    waiting = [(node, 1)]
    for _ in range(2 * MOST_OPERANDS):
        if not waiting:
            break
        part, power = waiting.pop()
        part = replaced.get(part, part)
        if type(part) is Product:
            waiting += [(divisor, -power) for divisor in reversed(part.divisors)]
            waiting += [(factor, power) for factor in reversed(part.factors)]
        elif type(part) is Sum and len(part.parts) == 1:
            waiting += [(part.parts[0], power), (Number(float(part.signs[0])), power)]
        elif type(part) is Power and (exponent := whole_exponent(part)):
            waiting.append((part.base, power * exponent))
        else:
            factors.append((part, power))
    return factors + waiting


def powers_in(node: Sum) -> list[Power]:
    """Those that are its parts, or factors of them."""
    factors = (f for p in node.parts for f in (children(p) if type(p) is Product else (p,)))
    return [factor for factor in factors if type(factor) is Power]


def product_of(factors: Factors) -> Expression:
    return Product(
        [raised(factor, power) for factor, power in factors if power > 0],
        [raised(factor, -power) for factor, power in factors if power < 0],
    )


def whole_exponent(node: Power) -> int:
    """0 unless it is a small whole number."""
    exponent = node.exponent
    return int(exponent.value) if type(exponent) is Number and is_low_whole(exponent.value) else 0


def spelling(node: Expression, depth: int = 6) -> Hashable:
    """Equal for nodes that are written alike. log10((a - k*c)/(b - c)) is 5 deep."""
    below = children(node)
    if type(node) is Number:
        return node.value
    if not depth or not 0 < len(below) <= MOST_OPERANDS:
        return (id(node),)
    detail = getattr(node, "function", None) or tuple(getattr(node, "signs", ()))
    divisors = len(getattr(node, "divisors", ()))
    return type(node), detail, divisors, *(spelling(part, depth - 1) for part in below)
