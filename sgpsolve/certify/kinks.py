"""Stationarity where a root's argument is zero: the tip of a distance, or the edge of a domain.

There is no gradient at such a point. It is stationary if some average of the gradients within
the tolerance of it vanishes (Goldstein, 1977), once the edges have pushed back.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sgpsolve.algebra.arrays import Floats, largest_by, marked
from sgpsolve.certify.optimality import Assessment, OptimalityCheck
from sgpsolve.core.exact import ExactFunctions

MOST_VARIABLES = 300
MOST_SAMPLES = 60
SLOPED = 1e-3
"""An argument with a relative gradient above this meets zero at an edge, not at a tip."""


class Edges(NamedTuple):
    """In units of each argument's largest term and each variable's reach."""

    normals: Floats
    distances: Floats
    gain: float
    """What the roots still cost, over the objective's size. Their slope makes it far more than
    the distance suggests."""
    tips: Floats
    """For every argument: one over its size if it is at a tip, else 0."""


def assess_at_kinks(check: OptimalityCheck, at: Assessment, tolerance: float) -> Assessment:
    """A feasible point that failed for its gradient, measured again if it has none."""
    model, exact = check.model, check.exact
    if (
        exact is None
        or len(at.x) > MOST_VARIABLES
        or at.violation > tolerance
        or at.holds(tolerance)
    ):
        return at
    edges = _edges(check, exact, at, tolerance)
    if edges is None:
        return at
    there, moved = at, check.assess(_on_kink(exact, at, edges), at.multipliers)
    if moved.violation <= tolerance and (same := _edges(check, exact, moved, tolerance)):
        there, edges = moved, same

    on_lower = there.x - model.lower <= tolerance * there.reach
    on_upper = model.upper - there.x <= tolerance * there.reach
    units = there.reach / there.objective_size * ~(on_lower & on_upper)

    def gradient_at(move: Floats) -> Floats:
        near = check.assess(there.x + move * there.reach, there.multipliers)
        return near.gradient * units if near.violation < np.inf else move * np.nan

    least, samples = _least_gradient(
        gradient_at, edges.normals, on_lower * 1.0 - on_upper, tolerance
    )
    slackness = np.abs(there.multipliers) @ np.abs(there.residuals) / there.objective_size
    stationarity = float(np.abs(least).sum() + slackness + edges.gain)
    if not stationarity <= tolerance:
        return at
    nearby = tuple((share, there.x + move * there.reach) for share, move in samples)
    average = sum(share * check.assess(x, there.multipliers).gradient for share, x in nearby)
    gradient = np.where(on_lower | on_upper, average, 0.0)
    nearby = () if len(edges.normals) else nearby
    return there._replace(stationarity=stationarity, gradient=gradient, at_kink=True, nearby=nearby)


def _edges(
    check: OptimalityCheck, exact: ExactFunctions, at: Assessment, radius: float
) -> Edges | None:
    """None if no root is near zero, or if L gains from one at its tip, which is then a maximum."""
    rows, arguments, point, count = check.model.rows, exact.arguments, at.point, len(at.x)
    terms = np.abs(arguments.term_values(np.append(at.reach, point[count:])))
    sizes = largest_by(arguments.term_row, terms, arguments.row_count, 1e-300)
    near = np.flatnonzero(
        exact.under_root(rows) & ~exact.is_exp & (point[count:] <= radius * sizes)
    )
    if not len(near):
        return None
    slopes = [
        exact.pull_back(point, marked(count + near[[k]], len(point)) * 1.0)
        for k in range(len(near))
    ]
    normals = np.array(slopes) * at.reach / sizes[near, None]
    is_edge = np.abs(normals).max(axis=1) > SLOPED
    weights = np.concatenate(([check.model.sense], at.multipliers))
    costs = exact.argument_weights(point, rows.gradient(point, weights))[near]
    if (costs[~is_edge] < 0).any() or not np.isfinite(normals).all():
        return None
    values = point[count + near][is_edge]
    gain = 2 * float(np.maximum(costs[is_edge], 0.0) @ values) / at.objective_size
    tips = marked(near[~is_edge], len(sizes)) / sizes
    return Edges(normals[is_edge], values / sizes[near][is_edge], gain, tips)


def _on_kink(exact: ExactFunctions, at: Assessment, edges: Edges) -> Floats:
    """Engines only creep up on a kink. A Newton step makes an edge's argument 0, a tip's least."""
    count, reach = len(at.x), at.reach
    slope = exact.arguments.gradient(at.point, edges.tips)[:count] * reach
    curvature = exact.arguments.hessian(at.point, edges.tips)[:count, :count].toarray()
    system = np.vstack([edges.normals, np.nan_to_num(curvature) * reach * reach[:, None]])
    move = np.linalg.lstsq(system, -np.append(edges.distances, slope), rcond=1e-10)[0]
    x: Floats = at.x + move * reach
    return x


def _least_gradient(
    gradient_at: Callable[[Floats], Floats], normals: Floats, held: Floats, radius: float
) -> tuple[Floats, list[tuple[float, Floats]]]:
    """The shortest average of nearby gradients, less what edges can balance, by Wolfe's method.

    `gradient_at` takes a move. `held` is +1 or -1 for a variable on its lower or upper bound,
    which takes up a gradient of that sign. The average's weights and moves are returned too.
    """
    from scipy.optimize import nnls

    count = len(held)
    cone = [*-normals, *-np.diag(held)[held != 0]]
    inward = normals.sum(axis=0)
    inward *= radius / max(float(np.abs(inward).max()), 1e-300)
    gradients: list[Floats] = []
    moves: list[Floats] = []
    shares: list[float] = []
    least = np.full(count, np.inf)
    for sample in range(MOST_SAMPLES):
        irregular = np.sin(np.arange(1, count + 1) * (sample + 1))
        direction = -least if np.isfinite(least).all() else irregular
        move = 0.5 * radius * direction / np.abs(direction).max()
        gradient = gradient_at(inward + move)
        if np.isfinite(gradient).all():
            gradients.append(gradient)
            moves.append(inward + move)
            columns = np.column_stack(gradients + cone)
            # The row of ones makes the gradients' weights add up; they are then scaled to 1.
            is_gradient = np.arange(columns.shape[1]) < len(gradients)
            system, target = np.vstack([columns, is_gradient]), np.append(np.zeros(count), 1.0)
            weights = nnls(system, target, maxiter=100 * len(is_gradient))[0]
            weights /= weights[is_gradient].sum()
            least, shares = columns @ weights, weights[is_gradient].tolist()
            if np.abs(least).sum() <= radius / 10:
                break
    return least, [pair for pair in zip(shares, moves, strict=True) if pair[0] > 0]
