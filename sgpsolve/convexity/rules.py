"""Composition rules: what can be said of an expression, from what is known of its parts.

Besides plain convexity, the rules track r-convexity (Avriel, 1972; Martos, 1975). A function f >= 0
is r-convex if f^r/r is convex, where r = 0 stands for ln f. It is then s-convex for every s > r.
Likewise it is r-concave if f^r/r is concave, and then s-concave for every s < r. That one scale
covers posynomials (0-convex in ln x), sums of squares (1/2-convex, so their roots are norms) and
products of n positive linear functions (1/n-concave, so their geometric mean is concave).
"""

from __future__ import annotations

from collections.abc import Sequence
from math import inf

from sgpsolve.bounds.intervals import power, product

EXPONENT_ROUNDING = 1e-12
"""Orders this close are equal, as when three exponents of 1/3 must add up to 1."""


class Facts:
    """What is proved of a function f of the chosen coordinates. The defaults prove nothing.

    |f| is r-convex for r = `convex_order`, and r-concave for r = `concave_order`. If f may change
    sign, the second is said of f on the set where f >= 0, and includes that the set is convex.
    """

    def __init__(self, low: float = -inf, high: float = inf, nonzero: bool = False) -> None:
        self.low, self.high, self.nonzero = low, high, nonzero or low > 0 or high < 0
        self.sign = 1 if low >= 0 else -1 if high <= 0 else 0
        self.convex, self.concave = False, False
        self.convex_order, self.concave_order = inf, -inf

    @property
    def is_affine(self) -> bool:
        return self.convex and self.concave


def at_most(r: float, s: float) -> bool:
    """Is an r-convex function also s-convex? False if either order says nothing."""
    return r < inf and s > -inf and r <= s + EXPONENT_ROUNDING * abs(s)


def deduced(
    span: tuple[float, float],
    nonzero: bool = False,
    convex: bool = False,
    concave: bool = False,
    convex_order: float = inf,
    concave_order: float = -inf,
) -> Facts:
    """These facts, with what plain curvature and the orders imply about each other."""
    f = Facts(span[0], span[1], nonzero)
    if not f.sign:
        f.convex, f.concave = convex, concave
        f.convex_order = 1.0 if convex and concave else convex_order
        f.concave_order = max(concave_order, 1.0) if concave else concave_order
        return f
    upward, downward = (convex, concave) if f.sign > 0 else (concave, convex)
    f.convex_order = min(convex_order, 1.0) if upward else convex_order
    f.concave_order = max(concave_order, 1.0) if downward else concave_order
    upward, downward = at_most(f.convex_order, 1.0), at_most(1.0, f.concave_order)
    f.convex, f.concave = (upward, downward) if f.sign > 0 else (downward, upward)
    return f


ONE = deduced((1.0, 1.0), True, True, True, -inf, inf)


def variable(span: tuple[float, float], is_positive: bool, in_logs: bool) -> Facts:
    if in_logs and is_positive:
        return deduced(span, True, False, False, 0.0, 0.0)
    return deduced(span, is_positive, True, True)


def scaled(f: Facts, c: float) -> Facts:
    span = product(c, c, f.low, f.high)
    if c > 0:
        return deduced(span, f.nonzero, f.convex, f.concave, f.convex_order, f.concave_order)
    concave_order = f.concave_order if f.sign else -inf
    return deduced(span, f.nonzero, f.concave, f.convex, f.convex_order, concave_order)


def where_nonnegative(f: Facts) -> Facts:
    """f on the part of the domain where f >= 0. Only its range, if that part may not be convex."""
    if f.low >= 0:
        return f
    span = 0.0, max(f.high, 0.0)
    if f.high <= 0 or f.concave_order == -inf:
        return deduced(span, f.nonzero)
    return deduced(span, f.nonzero, f.convex, f.concave, f.convex_order, f.concave_order)


def raised(f: Facts, a: float) -> Facts:
    """f^a. The exponent must be whole unless f >= 0."""
    if a == 1:
        return f
    span, nonzero = power(f.low, f.high, a), f.nonzero or a < 0
    if not f.sign:
        is_even = a > 0 and a % 2 == 0
        return deduced(span, nonzero, False, False, f.convex_order / a if is_even else inf)
    first, second = f.convex_order / a, f.concave_order / a
    if a < 0:
        first, second = second, first
    return deduced(span, nonzero, False, False, first, second)


def multiplied(f: Facts, g: Facts) -> Facts:
    span, nonzero = product(f.low, f.high, g.low, g.high), f.nonzero and g.nonzero
    if not (f.sign and g.sign):
        return deduced(span, nonzero)
    convex_order = -_product_order(-f.convex_order, -g.convex_order)
    concave_order = _product_order(f.concave_order, g.concave_order)
    return deduced(span, nonzero, False, False, convex_order, concave_order)


def _product_order(r: float, s: float) -> float:
    """An r-concave function times an s-concave one, by Hölder's inequality."""
    r, s = min(r, s), max(r, s)
    if s == inf or r == 0:
        return r
    return r * s / (r + s) if r + s > 0 else -inf


def added(parts: Sequence[Facts]) -> Facts:
    if len(parts) == 1:
        return parts[0]
    low, high, convex, concave, some_nonzero = 0.0, 0.0, True, True, False
    all_above, all_below, r, s = True, True, -inf if parts else 1.0, inf if parts else 1.0
    for f in parts:
        low, high = low + f.low, high + f.high
        convex, concave = convex and f.convex, concave and f.concave
        all_above, all_below = all_above and f.low >= 0, all_below and f.high <= 0
        r, s = max(r, f.convex_order), min(s, f.concave_order)
        some_nonzero = some_nonzero or f.nonzero
    if all_above or all_below:
        # Minkowski's inequality for r <= 1, and its reverse for r >= 1.
        r, s = r if at_most(r, 1.0) else inf, s if at_most(1.0, s) else -inf
        return deduced((low, high), some_nonzero, convex, concave, r, s)
    order = _difference_order(parts) if high > 0 else -inf
    return deduced((low, high), False, convex, concave, inf, order)


def _difference_order(parts: Sequence[Facts]) -> float:
    """Q - P is r-concave where Q >= P, if P is r-convex, Q is r-concave and 0 <= r <= 1."""
    if not all(part.sign for part in parts):
        return -inf
    gained, lost = sides(parts)
    r = min(gained.concave_order, 1.0)
    return r if r >= 0 and at_most(lost.convex_order, r) else -inf


def sides(parts: Sequence[Facts]) -> tuple[Facts, Facts]:
    """The sums of the positive parts and of the negative parts."""
    return added([f for f in parts if f.sign > 0]), added([f for f in parts if f.sign < 0])


def has_convex_sublevel(parts: Sequence[Facts]) -> bool:
    """Is the set where the parts add up to at most 0 convex?"""
    if all(part.convex for part in parts):
        return True
    if not all(part.sign for part in parts):
        return False
    left, right = sides(parts)
    return at_most(left.convex_order, right.concave_order)


def has_wrong_order(f: Facts) -> bool:
    """Does this part keep any sum that has it from being proved convex, or r-convex, as a whole?"""
    if f.convex:
        return False
    if f.sign > 0:
        return f.high > 0 and f.convex_order == inf
    return not f.sign or f.concave_order == -inf


def largest(parts: Sequence[Facts]) -> Facts:
    span = max(f.low for f in parts), max(f.high for f in parts)
    convex = all(f.convex for f in parts)
    if all(f.low >= 0 for f in parts):
        order = max(f.convex_order for f in parts)
        return deduced(span, any(f.nonzero for f in parts), convex, False, order)
    if all(f.high <= 0 for f in parts) and span[0] < 0:
        order = min(f.concave_order for f in parts)
        return deduced(span, all(f.nonzero for f in parts), convex, False, inf, order)
    return deduced(span, False, convex)


def smallest(parts: Sequence[Facts]) -> Facts:
    return scaled(largest([scaled(f, -1.0) for f in parts]), -1.0)


def combined(f: Facts, g: Facts) -> Facts:
    """Everything that two analyses of one function have proved."""
    if f.sign != g.sign:
        return f
    return deduced(
        (f.low, f.high),
        f.nonzero or g.nonzero,
        f.convex or g.convex,
        f.concave or g.concave,
        min(f.convex_order, g.convex_order),
        max(f.concave_order, g.concave_order),
    )
