"""Second order: a way down from a stationary point that is not a minimum."""

from __future__ import annotations

from typing import Any

import numpy as np
import qdldl
from scipy.sparse import bmat, identity

from sgpsolve.algebra.arrays import Floats, Indices, sum_by
from sgpsolve.certify.boxed import BoxedModel as Model
from sgpsolve.certify.optimality import Assessment, OptimalityCheck

CLEARLY_NEGATIVE = -1e-4
"""Curvature over the objective's size, for moves of each variable by its own size."""
BINDING = 1e-5
STEP = 0.1
DIFFERENCE = 1e-6
FLAT = 1e-1
MOST_FLAT = 3
LARGEST_PROBED = 16
LARGEST_DENSE = 300
LANCZOS_STEPS = 30
MOST_PAIRS = 5_000_000
"""Products of thousands of variables have a Hessian too dense to examine."""


def downhill_points(check: OptimalityCheck, at: Assessment) -> list[Floats]:
    """A step each way along the most negative curvature that the binding constraints allow.

    Constraints that are tight but carry no multiplier are let go, as one of the two steps may
    leave them on the right side. Where the curvature is nil, the steps are tried for a gain.
    """
    model = check.model
    pressed = np.abs(at.gradient) * at.reach > BINDING * at.objective_size
    free = np.flatnonzero(~pressed & (model.lower < model.upper))
    weighty = np.abs(at.multipliers) * at.row_sizes > BINDING * at.objective_size
    binding = np.flatnonzero(weighty | (model.directions == 0))
    pairs = int((np.bincount(model.rows.entry_term) ** 2).sum())
    if (
        at.at_kink
        or pairs > MOST_PAIRS
        or not len(free)
        or not (model.is_signomial or len(free) <= LARGEST_DENSE)
    ):
        return []
    hessian, jacobian = (_exact if model.is_signomial else _by_differences)(
        check, at, free, binding
    )
    if len(free) <= LARGEST_DENSE:
        curvatures, directions = _curvatures_dense(hessian, jacobian)
    else:
        curvatures, directions = _curvatures_sparse(hessian, jacobian)
    if len(curvatures) and curvatures[0] < CLEARLY_NEGATIVE:
        points = _steps(check, at, free, directions[:, 0])
        return sorted(points, key=lambda point: -float(np.abs((point - at.x) / at.reach).sum()))
    flat = directions[:, curvatures < FLAT]
    if not flat.size or not may_be_flat(model):
        return []
    trials = [flat @ flat.sum(axis=0), flat.sum(axis=1), *flat.T[:MOST_FLAT]]
    points = [x for trial in trials if trial.any() for x in _steps(check, at, free, trial)]
    return [x for x in points if _is_lower(check, at, x)][:2]


def may_be_flat(model: Model) -> bool:
    """Is the model small, and might it fall only beyond second order, as x^3 does at 0?"""
    if len(model.lower) > LARGEST_PROBED:
        return False
    rows = model.rows
    degrees = sum_by(rows.entry_term, np.abs(rows.exponents), rows.term_count)
    return not model.is_signomial or bool(degrees.max(initial=0.0) > 2)


def _steps(
    check: OptimalityCheck, at: Assessment, free: Indices, direction: Floats
) -> list[Floats]:
    step = np.zeros(len(at.x))
    step[free] = STEP * at.reach[free] * direction / np.abs(direction).max()
    return [np.clip(at.x + sign * step, check.model.lower, check.model.upper) for sign in (1, -1)]


def _is_lower(check: OptimalityCheck, at: Assessment, x: Floats) -> bool:
    """In the Lagrangian, since a straight step leaves the curved constraints a little."""
    there = check.assess(x, at.multipliers)
    change = check.model.sense * (there.objective - at.objective) + at.multipliers @ (
        there.residuals - at.residuals
    )
    return bool(change < CLEARLY_NEGATIVE * at.objective_size and there.violation < 2 * STEP**2)


def _exact(
    check: OptimalityCheck, at: Assessment, free: Indices, binding: Indices
) -> tuple[Any, Any]:
    rows, reach = check.model.rows, at.reach[free]
    weights = np.concatenate(([check.model.sense], at.multipliers)) / at.objective_size
    dense = max(rows.row_count, rows.column_count) <= LARGEST_DENSE
    hessian, jacobian = rows.hessian(at.x, weights, dense), rows.jacobian(at.x, dense)
    hessian = hessian[free][:, free] * reach * reach[:, None]
    return hessian, jacobian[binding + 1][:, free] * reach / at.row_sizes[binding, None]


def _by_differences(
    check: OptimalityCheck, at: Assessment, free: Indices, binding: Indices
) -> tuple[Any, Any]:
    hessian, jacobian = np.zeros((len(free), len(free))), np.zeros((len(binding), len(free)))
    for place, j in enumerate(free):
        x = at.x.copy()
        step = (
            DIFFERENCE if x[j] + DIFFERENCE * at.reach[j] <= check.model.upper[j] else -DIFFERENCE
        )
        x[j] += step * at.reach[j]
        near = check.assess(x, at.multipliers)
        hessian[:, place] = ((near.gradient - at.gradient) * at.reach)[free] / step
        jacobian[:, place] = ((near.residuals - at.residuals) / at.row_sizes)[binding] / step
    return (hessian + hessian.T) / (2 * at.objective_size), jacobian


def _curvatures_dense(hessian: Any, jacobian: Any) -> tuple[Floats, Floats]:
    """The Hessian's eigenvalues on the constraints' tangent space, rising, and their directions."""
    hessian, jacobian = (
        m if isinstance(m, np.ndarray) else m.toarray() for m in (hessian, jacobian)
    )
    if not (np.isfinite(hessian).all() and np.isfinite(jacobian).all()):
        return np.zeros(0), np.zeros((len(hessian), 0))
    lengths, axes = np.linalg.eigh(jacobian.T @ jacobian)
    tangents = axes[:, lengths <= 1e-12 * lengths.max(initial=1.0)]
    curvatures, directions = np.linalg.eigh(tangents.T @ hessian @ tangents)
    return curvatures, tangents @ directions


def _curvatures_sparse(hessian: Any, jacobian: Any) -> tuple[Floats, Floats]:
    """The same within the space that some Lanczos steps span, projected onto the tangents."""
    rows, count = jacobian.shape
    system = bmat([[identity(count), jacobian.T], [jacobian, -1e-11 * identity(rows)]], "csc")
    basis, vector = np.zeros((0, count)), np.sin(np.arange(1.0, count + 1) ** 2)
    try:
        solver = qdldl.Solver(system)
    except RuntimeError:  # a zero pivot
        return np.zeros(0), basis.T
    for _ in range(LANCZOS_STEPS):
        length = np.linalg.norm(vector)
        for _ in range(2):
            vector = solver.solve(np.append(vector, np.zeros(rows)))[:count]
            vector -= (basis @ vector) @ basis
        if not np.linalg.norm(vector) > 1e-4 * length:
            break
        basis = np.vstack([basis, vector / np.linalg.norm(vector)])
        vector = hessian @ basis[-1]
    curvatures, mixtures = _curvatures_dense(basis @ (hessian @ basis.T), jacobian @ basis.T)
    return curvatures, basis.T @ mixtures
