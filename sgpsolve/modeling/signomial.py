"""The algebra of signomials, each a mapping from a product of powers to its coefficient.

No coefficient is zero. Operands are never changed, so a result may be shared.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Iterable, Sequence

from sgpsolve.core.terms import Powers
from sgpsolve.core.tolerances import CANCELLATION
from sgpsolve.modeling import limits
from sgpsolve.modeling.checked import out_of_range, total
from sgpsolve.modeling.errors import InputError
from sgpsolve.modeling.limits import Budget

Signomial = dict[Powers, float]

_SMALLEST, _LARGEST = sys.float_info.min, sys.float_info.max


def constant(value: float) -> Signomial:
    if not math.isfinite(value):
        raise out_of_range()
    return {(): value} if value else {}


def constant_value(signomial: Signomial) -> float | None:
    """The number that a signomial is, or None if it depends on a variable."""
    return signomial.get(()) if len(signomial) == 1 else None if signomial else 0.0


def column(number: int, exponent: float = 1.0) -> Signomial:
    return {((number, exponent),): 1.0}


def monomial(coefficient: float, powers: Powers) -> Signomial:
    """One term. A coefficient that has underflowed is an error: its variables may be huge."""
    return {powers: _in_range(coefficient)} if powers else constant(coefficient)


def _in_range(coefficient: float) -> float:
    if not _SMALLEST <= abs(coefficient) <= _LARGEST:
        raise out_of_range()
    return coefficient


def size(signomial: Signomial) -> int:
    return len(signomial) + sum(map(len, signomial))


def gather(terms: Iterable[tuple[Powers, float]]) -> Signomial:
    """Merge like terms, and drop those that cancel."""
    result: Signomial = {}
    repeated: dict[Powers, list[float]] = {}
    for powers, coefficient in terms:
        if powers not in result:
            result[powers] = coefficient
        elif powers in repeated:
            repeated[powers].append(coefficient)
        else:
            repeated[powers] = [result[powers], coefficient]
    for powers, coefficients in repeated.items():
        result[powers] = total(coefficients)
        if not result[powers]:
            del result[powers]
    return result


def add(parts: Iterable[tuple[Signomial, int]]) -> Signomial:
    """The sum of signomials, each with a sign."""
    return gather([(powers, sign * c) for part, sign in parts for powers, c in part.items()])


def merge_powers(factors: Iterable[tuple[int, float]]) -> Powers:
    """One exponent for each column, in column order."""
    merged: dict[int, float] = {}
    for column, exponent in factors:
        if column in merged:
            exponent = _snapped(merged[column] + exponent, abs(exponent))
        merged[column] = exponent
    return tuple(sorted([factor for factor in merged.items() if factor[1]]))


def scale_powers(powers: Powers, by: float) -> Powers:
    return tuple([(column, _snapped(a * by, abs(a * by))) for column, a in powers if a * by])


def _snapped(exponent: float, scale: float) -> float:
    """An exponent that misses a whole number only by rounding (0.1 + 0.2 - 0.3) is that number."""
    if math.isinf(exponent):
        raise out_of_range()
    whole = float(round(exponent))
    return whole if abs(exponent - whole) <= CANCELLATION * scale else exponent


def multiply(left: Signomial, right: Signomial, budget: Budget) -> Signomial:
    if min(len(left), len(right)) > 1:
        require_few_products(len(left) * len(right))
    budget.spend(len(left) * (size(right) - len(right)) + len(right) * size(left))
    return gather(
        (merge_powers(first + second) if first and second else first or second, _in_range(a * b))
        for first, a in left.items()
        for second, b in right.items()
    )


def too_long_to_multiply(factors: Sequence[Signomial]) -> bool:
    """Posynomials are worth more terms, since they may make the model a geometric program."""
    count = _least_terms_in_product(factors)
    if len(factors) == 2 or count <= limits.TERMS_OF_LONG_PRODUCT:
        return count > limits.PRODUCTS
    return count > limits.TERMS_OF_POSYNOMIAL_PRODUCT or min(min(f.values()) for f in factors) < 0


def _least_terms_in_product(factors: Iterable[Signomial]) -> int:
    """Factors with no variable in common have no like terms to merge, so their lengths multiply."""
    count, seen = 1, set[int]()
    for factor in factors:
        columns = {column for powers in factor for column, _ in powers}
        if seen.isdisjoint(columns) and count <= limits.PRODUCTS:
            count *= len(factor)
            seen |= columns
    return count


def products_in_power(terms: int, exponent: int) -> int:
    """How many multiplications of terms a whole power takes at most, or any number past the limit.

    The p-th power of k terms has up to C(k + p - 1, p) terms, and each is multiplied by k more.
    """
    products, count = 0, terms
    for p in range(1, exponent):
        products += count * terms
        if products > limits.PRODUCTS:
            break
        count = count * (terms + p) // (p + 1)
    return products


def whole_power(base: Signomial, exponent: int, budget: Budget) -> Signomial:
    result = base
    for _ in range(1, exponent):
        result = multiply(result, base, budget)
    return result


def require_few_products(count: int) -> None:
    if count > limits.PRODUCTS:
        raise InputError(
            f"multiplying this out takes more than the limit of {limits.PRODUCTS:,} products",
            "Give the sum a variable of its own, with a constraint such as total == a + b + c",
        )
