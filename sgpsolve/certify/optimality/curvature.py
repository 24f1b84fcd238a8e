"""The last test: there is no way down from a stationary point that is not a strict minimum.

Newton's method is run from a short way along each direction of negative or zero curvature.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from sgpsolve.algebra.arrays import Floats, Mask, irregular, sum_by
from sgpsolve.certify.context import Better, Context, Finding, Passed
from sgpsolve.certify.feasibility.correction import corrected
from sgpsolve.certify.newton.descent import descend_from
from sgpsolve.certify.newton.kkt import KktSystem
from sgpsolve.certify.newton.lifted import State
from sgpsolve.certify.newton.restoration import moved, restore
from sgpsolve.certify.newton.tangents import ReducedHessian
from sgpsolve.certify.point.assessment import Assessment
from sgpsolve.certify.point.scales import NEAR_ZERO
from sgpsolve.core.model import Model

LENGTHS = (0.1, 0.02, 0.004, 1e-4)
"""The steps that are tried along a direction, in the scales of the unknowns."""
PROBING_STEPS, RESTORATIONS = 3, 10
"""From beside a flat point, so many Newton steps reach the floor of a curved valley."""
MOST_ROUNDS = 3
"""Each round holds the constraints and bounds that blocked the last direction."""


def curvature_test(context: Context, so_far: Passed) -> Finding:
    at, tolerance = so_far.at, context.tolerance
    if not context.assessor.has_objective or at.subgradient.shifts is not None:
        return so_far
    if not (problem := context.lifted(at)).has_hessian:
        return so_far
    for state, steps in _starts(ReducedHessian(problem, at, tolerance), at):
        end, _, taken = descend_from(problem, state, tolerance, most_steps=steps)
        if end is not None and context.is_better(end, at) and (end := corrected(context, end)):
            return Better(end, taken)
    return so_far


def _starts(reduced: ReducedHessian, at: Assessment) -> Iterator[tuple[State, int | None]]:
    """Yield feasible points beside this one, each with the Newton steps that it is worth."""
    third_order, degenerate = _third_order(reduced), _roots_at_zero(reduced, at)
    if not reduced.is_definite(third_order):
        yield from _along_negative_curvature(reduced)
        yield from ((state, PROBING_STEPS) for state in _along_flat_directions(reduced))
        degenerate |= third_order > 0
    if degenerate.any() and (variables := reduced.problem.variables_under(degenerate)).any():
        direction = np.zeros(len(degenerate))
        direction[: len(variables)] = irregular(len(variables)) * variables
        for side in direction, -direction:
            yield from ((state, PROBING_STEPS) for state in _probes(reduced, side))


def _along_negative_curvature(reduced: ReducedHessian) -> Iterator[tuple[State, int | None]]:
    """Yield, for each side, the point of the longest step that lowers the objective.

    Where the active inequalities are degenerate, they cannot all stay active, and are let go.
    """
    problem = reduced.problem
    for _ in range(MOST_ROUNDS):
        if (direction := reduced.negative_direction()) is None:
            return
        gains = [reduced.second_order_gain(_step(reduced, direction, t)) for t in LENGTHS]
        lengths = [t for t, gain in zip(LENGTHS, gains, strict=True) if gain > reduced.negligible]
        is_steep = gains[0] > reduced.negligible * len(direction)
        for side in direction, -direction:
            for length in lengths:
                state = _beside(reduced, side, length, reduced.working)
                if state and problem.gain(problem.start, state.point) > reduced.negligible:
                    yield state, None
                    break
            else:
                for state in _off_inequalities(reduced, side) if is_steep else ():
                    yield state, PROBING_STEPS
        if not reduced.hold_blocking(direction):
            return


def _off_inequalities(reduced: ReducedHessian, direction: Floats) -> Iterator[State]:
    """Yield the point beside this one, if it leaves slack some inequality with a multiplier."""
    equalities = reduced.problem.is_equality
    if (priced := (reduced.weights > 0) & ~equalities)[1:].any():
        state = _beside(reduced, direction, LENGTHS[0], equalities)
        if state and (priced & ~state.working)[1:].any():
            yield state


def _probes(reduced: ReducedHessian, direction: Floats) -> Iterator[State]:
    if (state := _beside(reduced, direction, LENGTHS[0], reduced.working)) is not None:
        yield state
    else:
        yield from _off_inequalities(reduced, direction)


def _along_flat_directions(reduced: ReducedHessian) -> Iterator[State]:
    """Yield the point on each side from which one Newton step would lower the Lagrangian."""
    system, least_gain = reduced.system(), reduced.negligible * len(reduced.free)
    direction = reduced.flat_direction(system) if _has_higher_order(reduced.problem.model) else None
    sides = () if direction is None else (direction, -direction)
    for side in [side for side in sides if _likely_gain(reduced, system, side) > least_gain]:
        yield from _probes(reduced, side)


def _likely_gain(reduced: ReducedHessian, system: KktSystem, direction: Floats) -> float:
    problem, weights = reduced.problem, reduced.weights
    point = problem.at(_moved(reduced, direction, LENGTHS[0]))
    gradient = problem.gradient(point, weights)[0]
    gradient *= np.where(problem.start.in_logs, 1.0, problem.start.scales / point.scales)
    step = system.solve(gradient, np.zeros(len(weights)))[0]
    return float(weights @ (problem.start.rows - point.rows) - gradient @ step / 2)


def _step(reduced: ReducedHessian, direction: Floats, length: float) -> Floats:
    step: Floats = direction * length / np.abs(np.delete(direction, reduced.problem.values)).max()
    return step


def _moved(reduced: ReducedHessian, direction: Floats, length: float) -> Floats:
    problem, step = reduced.problem, _step(reduced, direction, length)
    return problem.evaluated(moved(problem, problem.start, step)[: problem.count])


def _beside(
    reduced: ReducedHessian, direction: Floats, length: float, working: Mask
) -> State | None:
    z = _moved(reduced, direction, length)
    found = restore(reduced.problem, z, working, reduced.gross, RESTORATIONS)
    return found and State(found[0], np.append(1.0, (reduced.weights * found[1])[1:]), found[1])


def _third_order(reduced: ReducedHessian) -> Floats:
    """Return the curvature that terms which vanish to third order have a short step away.

    At the point itself, x^3 at 0 has none.
    """
    problem, matrix, point = reduced.problem, reduced.problem.matrix, reduced.problem.start
    at_zero = (np.abs(point.z) < NEAR_ZERO * point.scales) & reduced.free
    matters = reduced.working | (np.arange(matrix.row_count) == 0)
    vanishing = at_zero[matrix.entry_column] & matters[matrix.entry_row]
    orders = sum_by(matrix.entry_term, matrix.exponents * vanishing, matrix.term_count)
    vanishing &= (orders > 2)[matrix.entry_term]
    if not vanishing.any():
        return np.zeros(len(at_zero))
    beside = problem.at(np.where(at_zero, LENGTHS[0] * point.scales, point.z))
    parts = np.abs(beside.terms * reduced.weights[matrix.term_row])[matrix.entry_term]
    return sum_by(matrix.entry_column, parts * vanishing, len(at_zero)) * 2 / LENGTHS[0] ** 2


def _roots_at_zero(reduced: ReducedHessian, at: Assessment) -> Mask:
    """Mark those that the Lagrangian would gain by raising, as when a distance is maximised."""
    chosen, own = np.zeros(len(reduced.free), bool), slice(len(at.x), len(at.point))
    at_zero = (np.abs(at.point) < NEAR_ZERO * at.scales) & reduced.problem.model.under_root
    chosen[own] = at_zero[own] & (at.definition_weights < 0)
    return chosen


def _has_higher_order(model: Model) -> bool:
    """Tell whether the model is more than quadratic, and so may fall beyond second order."""
    rows = model.rows
    degrees = sum_by(rows.entry_term, np.abs(rows.exponents), rows.term_count)
    return not model.is_signomial or bool(degrees.max(initial=0.0) > 2)
