"""The check's loops over the rows and variables at a point: violations, gains and balance.

A function that is given a mask or an array last writes its results there.
"""

from __future__ import annotations

from math import inf
from typing import TYPE_CHECKING

import numpy as np

from sgpsolve.algebra.arrays import Floats, Mask
from sgpsolve.algebra.elementwise import each, largest, maximum, minimum, total, where
from sgpsolve.certify.point.termwise import Termwise
from sgpsolve.core.box import Box
from sgpsolve.core.tolerances import ROUNDING

if TYPE_CHECKING:
    from sgpsolve.certify.point.assessment import Assessment

BALANCED = 1e-4
"""A variable is balanced if its derivative is below this share of the parts that make it up.
Engines leave about the tolerance, and a variable on its way somewhere leaves about 1."""
ROOM_IN_LOGS = 1e-2
"""A positive variable should have relative accuracy, so it has room until this near its bound."""


def worst_violation(
    directions: Floats, residuals: Floats, errors: Floats, sizes: Floats, violations: Floats
) -> float:
    """Write each row's violation and return the worst. Only ordinary rounding is forgiven."""
    worst = 0.0
    for i in each(len(directions)):
        excess = where(directions[i] == 0, abs(residuals[i]), directions[i] * residuals[i])
        excess += maximum(errors[i] - ROUNDING * sizes[i], 0.0)
        violations[i] = maximum(excess, 0.0) / sizes[i]
        worst = largest(worst, violations[i])
    return worst


def gain_from_rows(multipliers: Floats, residuals: Floats, sizes: Floats) -> float:
    """Σ |λ·(left - right)|, beyond rounding."""
    gain = 0.0
    for i in each(len(residuals)):
        gain += total(abs(multipliers[i]) * maximum(abs(residuals[i]) - ROUNDING * sizes[i], 0.0))
    return gain


def gain_from_moves(box: Box, x: Floats, gradient: Floats, noise: Floats, radius: Floats) -> float:
    """Σ |∂L/∂x|·move, beyond the noise, for moves downhill as far as the radius and the box go."""
    lower, upper, gain = box.lower, box.upper, 0.0
    for j in each(len(x)):
        move = minimum(where(gradient[j] > 0, x[j] - lower[j], upper[j] - x[j]), radius[j])
        gain += total(maximum(abs(gradient[j]) - noise[j], 0.0) * move)
    return gain


def extent(terms: Floats) -> tuple[float, float, float, float]:
    """Their sum, and the sum, the largest and the least nonzero one of their magnitudes."""
    net, gross, most, negated_least = 0.0, 0.0, 0.0, -inf
    for t in each(len(terms)):
        size = abs(terms[t])
        net += total(terms[t])
        gross += total(size)
        most = largest(most, size)
        negated_least = largest(negated_least, where(size > 0, -size, -inf))
    return net, gross, most, -negated_least


def mark_unbalanced(
    at: Assessment, box: Box, avoids_zero: Mask, tolerance: float, unbalanced: Mask
) -> float:
    """Mark the variables that are not balanced and have room to gain.

    Returns the largest sum of parts times magnitude among the variables inside their bounds.
    """
    x, gradient, gross, scales = at.x, at.gradient, at.gross, at.scales
    lower, upper, least_gain, strongest = box.lower, box.upper, tolerance * at.objective_size, 0.0
    for j in each(len(x)):
        slope, room = abs(gradient[j]), where(gradient[j] > 0, x[j] - lower[j], upper[j] - x[j])
        has_room = (slope * room > least_gain) | avoids_zero[j] & (room > ROOM_IN_LOGS * scales[j])
        unbalanced[j] = has_room & (slope > BALANCED * gross[j])
        is_inside = (lower[j] < x[j]) & (x[j] < upper[j])
        strongest = largest(strongest, where(is_inside, gross[j] * abs(x[j]), 0.0))
    return strongest


def has_small_cost(
    matrix: Termwise, at: Assessment, weights: Floats, is_zero: Mask, share: float
) -> bool:
    """Is a term with none of these zeros a cost to the Lagrangian, and below this share of the size
    of its row?"""
    terms, sizes = at.terms, np.concatenate(([at.objective_size], at.row_sizes))
    zeros, found = np.empty(matrix.terms), 0.0
    matrix.count_factors(is_zero, zeros)
    for t in each(matrix.terms):
        i = matrix.term_row[t]
        is_small = (abs(terms[t]) < share * sizes[i]) & (zeros[t] == 0)
        found += total(is_small & (terms[t] * weights[i] > 0))
    return found > 0


def mark_binding(
    slacks: Floats, prices: Floats, sizes: Floats, at: Assessment, tolerance: float, binding: Mask
) -> None:
    """Mark the rows or bounds whose slack is within the tolerance, or outweighed by a price."""
    objective_size, widest = at.objective_size, tolerance**0.5
    for i in each(len(slacks)):
        outweighed = minimum(abs(prices[i] * sizes[i]) / objective_size, widest)
        binding[i] = slacks[i] <= maximum(tolerance, outweighed)
