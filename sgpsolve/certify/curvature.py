"""Second order: a way down from a stationary point that is not a minimum."""

from __future__ import annotations

from math import isfinite
from typing import NamedTuple

import numpy as np

from sgpsolve.algebra.arrays import Floats, Mask, sum_by
from sgpsolve.certify.lifted import Entries, LiftedProblem
from sgpsolve.certify.optimality import Assessment, OptimalityCheck
from sgpsolve.certify.saddle_point import SaddlePoint
from sgpsolve.certify.scales import NEAR_ZERO
from sgpsolve.core.model import Model

CLEARLY_NEGATIVE = -1e-4
"""Curvature over the objective's size, for moves of each unknown by its scale. A step of STEP
then gains about the tolerance."""
PRICED = 1e-5
"""A row or bound is kept if a move by its own size would cost this share of the objective."""
STEP = 0.1
FLAT, LEVEL = 0.1, 1e-3
"""Below the first curvature, third-order terms can outweigh the second within STEP. Below the
second, the way down may be curved as well."""
MOST_FLAT = 3
LARGEST_PROBED = 16
"""Variables. Larger models commonly have many flat directions, so in them only the variables of
terms that vanish to third order are tried."""
LARGEST_DENSE = 300
"""Free unknowns, up to which all the eigenvalues are found."""
LANCZOS_STEPS = 30
DEPENDENT = 1e-12
"""An eigenvalue of J'J below this share of the largest belongs to a tangent."""


class WaysDown(NamedTuple):
    downhill: list[Floats]
    """Points that are lower, to second order or by their values."""
    flat: list[Floats]
    """Points along directions in which only a descent from there can tell."""


def downhill_points(
    check: OptimalityCheck, at: Assessment, is_convex: bool, deadline: float
) -> WaysDown:
    """A step each way along the most negative curvature that the priced constraints allow.

    Constraints that are tight but carry no multiplier are let go, as one of the two steps may
    leave them on the right side. `is_convex` says that the engine has seen no negative curvature.
    """
    if not check.has_objective or at.subgradient.shifts is not None:
        return WaysDown([], [])
    degenerate, may_be_flat = _degenerate_variables(check, at), _may_be_flat(check.model)
    flat = _steps(check, at, _irregular(len(at.x)) * degenerate) if degenerate.any() else []
    if is_convex and not may_be_flat:
        return WaysDown([], flat)
    curvatures, directions = _curvatures(LiftedProblem(check, deadline), at)
    if len(curvatures) and curvatures[0] < CLEARLY_NEGATIVE:
        points = _steps(check, at, directions[:, 0])
        return WaysDown(
            sorted(points, key=lambda x: -np.abs((x - at.x) / at.scales[: len(x)]).sum()), flat
        )
    weak = directions[:, curvatures < FLAT]
    if not weak.size or not may_be_flat:
        return WaysDown([], flat)
    mixtures = [weak @ weak.sum(axis=0), weak.sum(axis=1)] if weak.shape[1] > 1 else []
    trials = [*mixtures, *weak.T[:MOST_FLAT]]
    lower = [x for trial in trials for x in _steps(check, at, trial) if _is_lower(check, at, x)]
    return WaysDown(
        lower[:2], flat or _steps(check, at, directions[:, curvatures < LEVEL].sum(axis=1))
    )


def _irregular(count: int) -> Floats:
    """A fixed direction that no symmetry of a model will single out."""
    direction: Floats = np.sin(np.arange(1.0, count + 1) ** 2)
    return direction


def _steps(check: OptimalityCheck, at: Assessment, direction: Floats) -> list[Floats]:
    if not direction.any():
        return []
    step = STEP * at.scales[: len(at.x)] * direction / np.abs(direction).max()
    return [check.box.clip(at.x + step), check.box.clip(at.x - step)]


def _degenerate_variables(check: OptimalityCheck, at: Assessment) -> Mask:
    """The free variables of terms that vanish to third order, as x^3 does at 0, or of roots at 0
    that the Lagrangian would gain by raising, as at the tip of a distance that is maximised.
    """
    model, count, evaluator = check.model, len(at.x), check.evaluator
    at_zero = np.abs(at.point) < NEAR_ZERO * at.scales
    at_zero[:count] &= np.abs(at.gradient) * at.scales[:count] <= PRICED * at.objective_size
    if not np.count_nonzero(at_zero):
        return at_zero[:count]
    priced = np.ones(model.rows.row_count, bool)
    priced[1:] = np.abs(at.multipliers) * at.row_sizes > PRICED * at.objective_size
    chosen = at_zero & evaluator.under_root
    chosen[:count] = False
    chosen[count:] &= at.definition_weights < 0
    matrices = [(model.rows, priced)]
    if model.intermediates is not None:
        matrices.append((model.intermediates.arguments, at.definition_weights != 0))
    for matrix, matters in matrices:
        vanishing = at_zero[matrix.entry_column] & matters[matrix.entry_row]
        orders = sum_by(matrix.entry_term, matrix.exponents * vanishing, matrix.term_count)
        chosen[matrix.entry_column[vanishing & (orders > 2)[matrix.entry_term]]] = True
    return evaluator.variables_under(chosen) & (check.box.lower < check.box.upper)


def _curvatures(problem: LiftedProblem, at: Assessment) -> tuple[Floats, Floats]:
    """Rising, with their directions in the variables as columns."""
    nothing = np.zeros(0), np.zeros((len(at.x), 0))
    if not problem.has_hessian:
        return nothing
    point, weights = problem.from_assessment(at)
    gradient, least = problem.gradient(point, weights)[0], PRICED * at.objective_size
    free = (np.abs(gradient) <= least) & (problem.lower < problem.upper)
    kept = problem.is_equality | (np.abs(weights) * point.sizes > least)
    kept[0] = False
    shape = int(np.count_nonzero(kept)), int(np.count_nonzero(free))
    if not shape[1]:
        return nothing
    matrix = problem.matrix
    slopes = point.slopes / point.sizes[matrix.entry_row]
    jacobian = _part(Entries(matrix.entry_row, matrix.entry_column, slopes), kept, free)
    tangents = _tangents(_dense(jacobian, *shape)) if shape[1] <= LARGEST_DENSE else None
    if tangents is not None and not tangents.size:
        return nothing
    row, column, values = problem.hessian(point, weights, 0 * gradient)
    hessian = _part(Entries(row, column, values / at.objective_size), free, free)
    if tangents is None:
        curvatures, axes = _sparse_curvatures(hessian, jacobian, shape, problem.deadline)
    else:
        curvatures, axes = _along(tangents, _symmetric(hessian, shape[1]))
    directions = np.zeros((len(free), len(curvatures)))
    directions[free] = axes
    return curvatures, directions[: len(at.x)]


def _may_be_flat(model: Model) -> bool:
    """Is the model small, and might it fall only beyond second order, as x^3 does at 0?"""
    if model.variable_count > LARGEST_PROBED:
        return False
    rows = model.rows
    degrees = sum_by(rows.entry_term, np.abs(rows.exponents), rows.term_count)
    return not model.is_signomial or bool(degrees.max(initial=0.0) > 2)


def _is_lower(check: OptimalityCheck, at: Assessment, x: Floats) -> bool:
    """In the Lagrangian, since a straight step leaves the curved constraints a little."""
    values = check.values(x)
    change = check.model.sense * (values[0] - at.objective)
    change += at.multipliers.dot(values[1:] - at.residuals)
    if not change < CLEARLY_NEGATIVE * at.objective_size:
        return False
    return check.assess(x, at.multipliers).violation < 2 * STEP**2


def _part(matrix: Entries, rows: Mask, columns: Mask) -> Entries:
    inside = rows[matrix.row] & columns[matrix.column]
    row, column = (rows.cumsum() - 1)[matrix.row], (columns.cumsum() - 1)[matrix.column]
    return Entries(row[inside], column[inside], matrix.values[inside])


def _dense(matrix: Entries, rows: int, columns: int) -> Floats:
    flat = sum_by(matrix.row * columns + matrix.column, matrix.values, rows * columns)
    return flat.reshape(rows, columns)


def _symmetric(triangle: Entries, order: int) -> Floats:
    upper = _dense(triangle, order, order)
    whole = upper + upper.T
    whole.flat[:: order + 1] = upper.diagonal()
    return whole


def _tangents(jacobian: Floats) -> Floats:
    """An orthonormal basis of the constraints' tangent space, as columns."""
    if not len(jacobian):
        return np.eye(jacobian.shape[1])
    if not isfinite(jacobian.sum()):
        return np.zeros((jacobian.shape[1], 0))
    lengths, axes = np.linalg.eigh(jacobian.T @ jacobian)
    return axes[:, lengths <= DEPENDENT * lengths.max(initial=1.0)]


def _along(tangents: Floats, hessian: Floats) -> tuple[Floats, Floats]:
    """The Hessian's eigenvalues on the tangent space, rising, and their directions."""
    if not isfinite(hessian.sum()):
        return np.zeros(0), np.zeros((len(hessian), 0))
    curvatures, directions = np.linalg.eigh(tangents.T @ hessian @ tangents)
    return curvatures, tangents @ directions


def _sparse_curvatures(
    hessian: Entries, jacobian: Entries, shape: tuple[int, int], deadline: float
) -> tuple[Floats, Floats]:
    """The same within the space that some Lanczos steps span, projected onto the tangents."""
    from scipy.sparse import csr_array, triu

    rows, count = shape
    projection = SaddlePoint(count, Entries.none(), rows, jacobian, deadline)
    basis, vector = np.zeros((0, count)), _irregular(count)
    if not projection.factor(1.0):
        return np.zeros(0), basis.T
    upper = csr_array((hessian.values, hessian[:2]), (count, count))
    whole = upper + triu(upper, 1).T
    for _ in range(LANCZOS_STEPS):
        length = np.linalg.norm(vector)
        for _ in range(2):
            vector = projection.solve(vector, np.zeros(rows), refinements=0)[0]
            vector -= (basis @ vector) @ basis
        if not np.linalg.norm(vector) > 1e-4 * length:  # what is left is the projection's error
            break
        basis = np.vstack([basis, vector / np.linalg.norm(vector)])
        vector = whole @ basis[-1]
    normals = csr_array((jacobian.values, jacobian[:2]), shape) @ basis.T
    curvatures, mixtures = _along(_tangents(normals), basis @ (whole @ basis.T))
    return curvatures, basis.T @ mixtures
