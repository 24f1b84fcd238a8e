"""Composition rules: what can be said of an expression, from what is known of its parts.

Besides plain convexity, the rules track r-convexity (Avriel, 1972; Martos, 1975). A function f >= 0
is r-convex if f^r/r is convex, where r = 0 stands for ln f. It is then s-convex for every s > r.
Likewise it is r-concave if f^r/r is concave, and then s-concave for every s < r. That one scale
covers posynomials (0-convex in ln x), sums of squares (1/2-convex, so their roots are norms) and
products of n positive linear functions (1/n-concave, so their geometric mean is concave).
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from math import inf
from typing import NamedTuple

import numpy as np

from sgpsolve.core import intervals
from sgpsolve.core.intervals.arithmetic import power, product
from sgpsolve.core.operators import EXP, LOG, Operator

EXPONENT_ROUNDING = 1e-12
"""Orders this close are equal, as when three exponents of 1/3 must add up to 1."""


class Facts(NamedTuple):
    """What is proved of a function of the chosen coordinates. The defaults prove nothing."""

    low: float = -inf
    high: float = inf
    nonzero: bool = False
    convex: bool = False
    concave: bool = False
    convex_order: float = inf
    """The least r for which |f| is known to be r-convex."""
    concave_order: float = -inf
    """The greatest r for which |f| is known to be r-concave. If f may change sign, this is said
    of f on the set where f >= 0, and includes that the set is convex."""

    @property
    def sign(self) -> int:
        """1 if f >= 0, -1 if f <= 0, else 0."""
        return 1 if self.low >= 0 else -1 if self.high <= 0 else 0

    @property
    def is_affine(self) -> bool:
        return self.convex and self.concave


ONE = Facts(1.0, 1.0, True, True, True, -inf, inf)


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
    low, high = span
    nonzero = nonzero or low > 0 or high < 0
    if low < 0 < high:
        convex_order = 1.0 if convex and concave else convex_order
        concave_order = max(concave_order, 1.0) if concave else concave_order
        return Facts(low, high, nonzero, convex, concave, convex_order, concave_order)
    upward, downward = (convex, concave) if low >= 0 else (concave, convex)
    convex_order = min(convex_order, 1.0) if upward else convex_order
    concave_order = max(concave_order, 1.0) if downward else concave_order
    upward, downward = at_most(convex_order, 1.0), at_most(1.0, concave_order)
    convex, concave = (upward, downward) if low >= 0 else (downward, upward)
    return Facts(low, high, nonzero, convex, concave, convex_order, concave_order)


def scaled(f: Facts, c: float) -> Facts:
    span = product(c, c, f.low, f.high)
    if c > 0:
        return Facts(*span, *f[2:])
    concave_order = f.concave_order if f.sign else 1.0 if f.convex else -inf
    return Facts(*span, f.nonzero, f.concave, f.convex, f.convex_order, concave_order)


def where_nonnegative(f: Facts) -> Facts:
    """f on the part of the domain where f >= 0. Only its range, if that part may not be convex."""
    if f.low >= 0:
        return f
    span = 0.0, max(f.high, 0.0)
    if f.high <= 0 or f.concave_order == -inf:
        return Facts(*span, f.nonzero)
    return deduced(span, f.nonzero, f.convex, f.concave, f.convex_order, f.concave_order)


def raised(f: Facts, a: float) -> Facts:
    """f^a. The exponent must be whole unless f >= 0."""
    if a == 1:
        return f
    span, nonzero = power(f.low, f.high, a), f.nonzero or a < 0
    if not f.sign:
        is_even = a > 0 and a % 2 == 0
        return deduced(span, nonzero, convex_order=f.convex_order / a if is_even else inf)
    first, second = f.convex_order / a, f.concave_order / a
    return deduced(span, nonzero, False, False, *((first, second) if a > 0 else (second, first)))


def multiplied(f: Facts, g: Facts) -> Facts:
    span, nonzero = product(f.low, f.high, g.low, g.high), f.nonzero and g.nonzero
    if not (f.sign and g.sign):
        return Facts(*span, nonzero)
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
    if not parts:
        return deduced((0.0, 0.0), False, True, True)
    lows, highs, nonzeros, convexes, concaves, convex_orders, concave_orders = zip(
        *parts, strict=True
    )
    span, convex, concave = (sum(lows), sum(highs)), all(convexes), all(concaves)
    if min(lows) >= 0 or max(highs) <= 0:
        # Minkowski's inequality for r <= 1, and its reverse for r >= 1.
        r, s = max(convex_orders), min(concave_orders)
        orders = r if at_most(r, 1.0) else inf, s if at_most(1.0, s) else -inf
        return deduced(span, any(nonzeros), convex, concave, *orders)
    order = _difference_order(parts) if span[1] > 0 else -inf
    return deduced(span, False, convex, concave, concave_order=order)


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


def largest(parts: Sequence[Facts]) -> Facts:
    span = max(f.low for f in parts), max(f.high for f in parts)
    convex = all(f.convex for f in parts)
    if all(f.low >= 0 for f in parts):
        order = max(f.convex_order for f in parts)
        return deduced(span, any(f.nonzero for f in parts), convex, convex_order=order)
    if all(f.high <= 0 for f in parts) and span[0] < 0:
        order = min(f.concave_order for f in parts)
        return deduced(span, all(f.nonzero for f in parts), convex, concave_order=order)
    return deduced(span, False, convex)


def smallest(parts: Sequence[Facts]) -> Facts:
    return scaled(largest([scaled(f, -1.0) for f in parts]), -1.0)


def applied(operator: Operator, s: Facts) -> Facts:
    """op(s), by the operator's shape on the range of s, and by its shape in logarithms."""
    s = where_nonnegative(s) if operator.needs_positive else s
    ends = np.array([s.low]), np.array([s.high])
    low, high = (end.item() for end in intervals.image(operator, *ends))
    if low > high:
        return Facts()
    convex, concave = _composed(intervals.shape(operator, *ends), s.convex, s.concave)
    in_logs = at_most(s.convex_order, 0.0), at_most(0.0, s.concave_order)
    log_convex = log_concave = False
    if operator is LOG:
        convex, concave = convex or in_logs[0], concave or in_logs[1]
    elif operator is EXP:
        log_convex, log_concave = s.convex, s.concave
    elif operator.in_logs is not None and s.low >= 0:
        log_convex, log_concave = _composed(_shape_everywhere(operator.in_logs), *in_logs)
    nonzero = operator.is_positive or (operator.keeps_sign and s.nonzero)
    orders = 0.0 if log_convex else inf, 0.0 if log_concave else -inf
    return deduced((low, high), nonzero, convex, concave, *orders)


def mean(operator: Operator, a: Facts, b: Facts) -> Facts:
    """b·op(a/b). If op is positive and concave, this is concave and rises with both a and b."""
    if not (a.sign > 0 and b.sign > 0 and operator.is_positive and operator.needs_positive):
        return Facts()
    if not _shape_everywhere(operator).concave[0]:
        return Facts()
    keeps_log_convexity = operator.in_logs and _shape_everywhere(operator.in_logs).convex[0]
    log_convex = keeps_log_convexity and at_most(max(a.convex_order, b.convex_order), 0.0)
    return deduced((0.0, inf), True, False, a.concave and b.concave, 0.0 if log_convex else inf)


@cache
def _shape_everywhere(operator: Operator) -> intervals.Shape:
    return intervals.shape(operator, np.array([-inf]), np.array([inf]))


def _composed(outer: intervals.Shape, convex: bool, concave: bool) -> tuple[bool, bool]:
    """Boyd and Vandenberghe, Convex Optimization, (3.10)."""
    rising, falling, bends_up, bends_down = (bool(part[0]) for part in outer)
    affine = convex and concave
    return (
        bends_up and (affine or (rising and convex) or (falling and concave)),
        bends_down and (affine or (rising and concave) or (falling and convex)),
    )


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
