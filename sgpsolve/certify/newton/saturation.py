"""A way off a plateau, where exp or tanh is so far saturated that its slope has underflowed."""

from __future__ import annotations

import numpy as np

from sgpsolve.algebra.arrays import marked
from sgpsolve.certify.newton.lifted import LiftedProblem, State
from sgpsolve.certify.newton.restoration import restore

MODERATE = 60.0
"""An argument at which both functions are level to rounding, and yet have a slope."""
NO_SLOPE = 1e-60
"""A variable whose slopes are below this share of the objective is on a plateau."""
MOST_TRIED = 40
"""The most functions that are tried. One is enough to free all the variables in it."""
RESTORATIONS = 30


def unsaturated(problem: LiftedProblem, state: State) -> State:
    """Return the nearest feasible state at which each variable on a plateau has a slope again.

    The objective is the same there, and the slope says whether to go back or to leave.
    """
    first, count = problem.model.rows.column_count, problem.count
    sizes = np.abs(state.point.z[first:])
    order = [k for k in sizes.argsort().tolist() if sizes[k] > MODERATE]
    for k in order[:MOST_TRIED]:
        point, weights, working = state
        is_level = abs(point.slopes[2 * (k - len(sizes))]) < NO_SLOPE
        gross = problem.gradient(point, weights)[1]
        size = np.abs(point.terms[problem.matrix.term_row == 0]).sum()
        inside = problem.variables_under(marked(np.array([first + k]), len(point.z)))
        if not (is_level and (inside & (gross[:count] <= NO_SLOPE * max(size, 1.0))).any()):
            continue
        z = point.z.copy()
        z[first + k] = np.copysign(MODERATE, z[first + k])
        pinned = problem.fixed(first + k, z[first + k])
        if found := restore(pinned, problem.with_exact_values(z), working, gross, RESTORATIONS):
            state = State(found[0], weights, found[1])
    return state
