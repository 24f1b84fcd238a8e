"""Bounds for the variables of a polynomial objective that grows without end in every direction.

Interval arithmetic cannot find them, since it reads x⁶ - x⁴ on [1, ∞) as ∞ - ∞.
"""

from __future__ import annotations

import math
from collections import defaultdict

import numpy as np

from sgpsolve.bounds.intervals import raised
from sgpsolve.core.box import Box
from sgpsolve.core.model import Model

SAFETY = 1.001
"""Far more than the rounding in these few operations."""


def box_below(model: Model, box: Box, cutoff: float) -> Box:
    """Return a box that holds the points of this one whose minimised objective beats the cutoff."""
    sizes = np.maximum(-box.lower, box.upper)
    if cutoff == math.inf or np.isfinite(sizes).all():
        return box
    found = _minorants(model.expanded or model, box)
    if found is None:
        return box
    constant, polynomials = found
    tails, room = {}, abs(cutoff) + abs(constant)
    for j, coefficients in polynomials.items():
        order = max(coefficients)
        leading = coefficients.pop(order)
        losses = {k: -c for k, c in coefficients.items() if c < 0}
        if leading <= 0:
            return box
        # From `start` on, the losses take at most half of the leading term.
        start = max(1.0, 2 * sum(losses.values()) / leading)
        room += sum(c * raised(start, k) for k, c in losses.items())
        tails[j] = start, leading, order
    for j, (start, leading, order) in tails.items():
        sizes[j] = SAFETY * max(start, raised(2 * room / leading, 1 / order))
    return box.narrowed(-sizes, sizes)


def _minorants(model: Model, box: Box) -> tuple[float, dict[int, dict[float, float]]] | None:
    """Return a constant and polynomials in each unbounded |x_j| that add up to a minorant."""
    sizes = np.maximum(-box.lower, box.upper)
    polynomials: dict[int, dict[float, float]] = defaultdict(lambda: defaultdict(float))
    constant = 0.0
    [objective] = model.rows.select_rows(np.arange(model.rows.row_count) == 0).to_rows()
    for powers, c in objective.items():
        if any(j >= len(box) or a < 0 or a % 1 for j, a in powers):
            return None
        endless = [(j, a) for j, a in powers if sizes[j] == math.inf]
        if model.sense * c > 0 and all(a % 2 == 0 or box.lower[j] >= 0 for j, a in powers):
            if len(powers) == len(endless) == 1:
                polynomials[powers[0][0]][powers[0][1]] += abs(c) / SAFETY
            continue
        weight = (
            SAFETY * abs(c) * math.prod(sizes[j] ** a for j, a in powers if sizes[j] < math.inf)
        )
        order = sum(a for _, a in endless)
        constant -= 0.0 if endless else weight
        for j, a in endless:  # by the inequality of weighted means
            polynomials[j][order] -= weight * a / order
    return constant, polynomials
