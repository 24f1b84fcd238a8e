"""Composition rules for the rows of the operator table."""

from __future__ import annotations

from math import inf

import numpy as np

from sgpsolve.bounds.operator_curve import curve_of
from sgpsolve.bounds.shapes import CONCAVE, CONVEX, FALLING, RISING
from sgpsolve.convexity.rules import Facts, at_most, deduced, where_nonnegative
from sgpsolve.core.operators import EXP, LOG, Operator


def applied(operator: Operator, s: Facts) -> Facts:
    """op(s), by the operator's shape on the range of s, and by its shape in logarithms."""
    s = where_nonnegative(s) if operator.needs_positive else s
    curve = curve_of(operator)
    with np.errstate(all="ignore"):
        low, high = curve.image(s.low, s.high)
    if low > high:
        return Facts()
    convex, concave = _composed(curve.shape(s.low, s.high), s.convex, s.concave)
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
    if not _shape_everywhere(operator) & CONCAVE:
        return Facts()
    keeps_log_convexity = operator.in_logs and _shape_everywhere(operator.in_logs) & CONVEX
    log_convex = keeps_log_convexity and at_most(max(a.convex_order, b.convex_order), 0.0)
    return deduced((0.0, inf), True, False, a.concave and b.concave, 0.0 if log_convex else inf)


def _shape_everywhere(operator: Operator) -> int:
    return curve_of(operator).shape(-inf, inf)


def _composed(outer: int, convex: bool, concave: bool) -> tuple[bool, bool]:
    """Boyd and Vandenberghe, Convex Optimization, (3.10)."""
    rising, falling, bends_up, bends_down = (
        bool(outer & bit) for bit in (RISING, FALLING, CONVEX, CONCAVE)
    )
    affine = convex and concave
    return (
        bends_up and (affine or (rising and convex) or (falling and concave)),
        bends_down and (affine or (rising and concave) or (falling and convex)),
    )
