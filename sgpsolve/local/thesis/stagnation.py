"""When further dual iterations cannot help, and what an engine that stops short says."""

from __future__ import annotations

import math

import numpy as np

from sgpsolve.algebra.arrays import Floats
from sgpsolve.local.protocol import Stop
from sgpsolve.local.thesis.log_program import LogPoint, LogProgram
from sgpsolve.local.thesis.translation import Translation

CLEAR_FALL = 0.9
"""δ must fall below this part of its least value so far to count as progress."""
MOST_SETBACKS = 3
"""One inexact subproblem can spoil the next λ, so a single setback proves nothing."""
OVERWHELMING = 1e5
"""A penalty whose slope is this many times the objective leaves only the violation to minimise."""

_NOTES = {
    Stop.INFEASIBLE: "the violation of the constraints cannot be reduced from here",
    Stop.DIVERGED: "some variables run towards 0 or infinity",
    Stop.STALLED: "its steps no longer make progress",
    Stop.TIME_LIMIT: "time ran out",
}
_UNDEFINED = "the objective is not defined at the point it starts from"
_SLOW = "it converges too slowly"
_ZEROS = "some constraints may hold only where variables are 0, which needs --engine barrier"


class Stagnation:
    """Counts the dual iterations that fail although a larger K could not have helped them."""

    def __init__(self, program: LogProgram) -> None:
        self._program, self._least_violation, self._setbacks = program, math.inf, 0

    def observe(self, point: LogPoint, weights: Floats, violation: float, tolerance: float) -> bool:
        """Whether to give up after a subproblem that ended here. `weights` are 1, λ and μ."""
        if tolerance < violation < CLEAR_FALL * self._least_violation:
            self._least_violation, self._setbacks = violation, 0
            return False
        program = self._program
        slopes = np.abs(weights * program.row_sizes(point))[program.equalities]
        overwhelmed = slopes.max(initial=0.0) > OVERWHELMING * program.error_unit(point)
        self._setbacks += violation <= tolerance or bool(overwhelmed)
        return not program.equality_count or self._setbacks >= MOST_SETBACKS


def explained(stop: Stop, point: LogPoint, translation: Translation) -> tuple[Stop, str]:
    """The stop as the caller should take it, and a clause that says what went wrong."""
    if stop is Stop.ITERATION_LIMIT:  # the solver's own allowance, which no option raises
        return Stop.STALLED, _SLOW
    if stop is Stop.INFEASIBLE and translation.may_need_zeros:
        return Stop.STALLED, _ZEROS
    if stop is Stop.STALLED and math.isnan(point.cost):
        return stop, _UNDEFINED
    return stop, _NOTES.get(stop, "")
