"""The check of a Python objective: what it returns, and its gradient against its own values.

Over a short step, the slope of the values lies between the gradients at the two ends, however
stiff the function. A wrong gradient misses it by the same amount whatever the step, which
rounding, noise and curvature do not.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from sgpsolve.algebra.arrays import Floats
from sgpsolve.core.box import Box
from sgpsolve.core.model import Model, ObjectiveFunction
from sgpsolve.modeling.errors import InputError, ProblemError, quoted
from sgpsolve.presolve.start import plain_start

STEPS = (1e-7, 1e-4, 1e-3, 1e-2, 1e-1)
"""Of the variable's size. The first can only clear a gradient, and usually does."""
VALUE_ERROR = 1e-15
CLOSE = 1e-3
NEGLIGIBLE = 1e-7
"""An error worth less than this share of the objective cannot sway the check of optimality."""
SAME_MISS = 0.2


class _Trial(NamedTuple):
    """One step along one variable."""

    miss: float
    """The slope of the values, less the mean of the gradients at the ends."""
    allowance: float
    rounding: float

    @property
    def agrees(self) -> bool:
        return abs(self.miss) + self.rounding <= self.allowance

    @property
    def disagrees(self) -> bool:
        return abs(self.miss) - self.rounding > self.allowance


def refuse_bad_function(model: Model, box: Box, given: Floats) -> None:
    """Raise ProblemError if the objective is a function that is already wrong at the start."""
    if model.objective_function is None:
        return
    start = plain_start(box.lower, box.upper, box.positive, given)
    if (mismatch := gradient_mismatch(model, box, start)) is not None:
        raise ProblemError.of(None, InputError(mismatch, "Correct the gradient"))


def gradient_mismatch(model: Model, box: Box, x: Floats) -> str | None:
    """Return a clause about the first variable whose derivative is clearly wrong at x."""
    if model.objective_function is None:
        return None
    point = _Differences(box, model.objective_function, x)
    for j in np.flatnonzero(box.lower < box.upper).tolist():
        if (miss := _steady_miss(point.trials(j))) is not None:
            name, given = model.variable_names[j], point.gradient[j]
            return (
                f"the objective function gives {given + 0.0:.4g} as its derivative by {name} at "
                f"{name} = {x[j]:.6g}, but its values have a slope of {given + miss:.4g}"
            )
    return None


class _Differences:
    def __init__(self, box: Box, function: ObjectiveFunction, x: Floats) -> None:
        self._box, self._function, self._x = box, function, x
        self._value, self.gradient = _unpacked(function(x.copy()), len(x))
        self._sizes = np.minimum(np.maximum(np.abs(x), ~box.positive), box.upper - box.lower)
        changes = np.abs(self.gradient) * self._sizes
        self._negligible = NEGLIGIBLE * (abs(self._value) + changes[np.isfinite(changes)].sum())

    def trials(self, j: int) -> list[_Trial]:
        """Ever longer steps within the bounds, or none as soon as one clears the derivative."""
        below, above = self._x[j] - self._box.lower[j], self._box.upper[j] - self._x[j]
        trials: list[_Trial] = []
        for step in STEPS:
            trial = self._trial(j, math.copysign(step * self._sizes[j], 1 - 2 * (below > above)))
            if trial is None:
                break
            if trial.agrees and not any(earlier.disagrees for earlier in trials[1:]):
                return []
            trials.append(trial)
        return trials

    def _trial(self, j: int, step: float) -> _Trial | None:
        """Evaluate the function, or return None outside its domain."""
        moved = self._x.copy()
        moved[j] += step
        step = moved[j] - self._x[j]
        try:
            value, gradient = _unpacked(self._function(moved), len(moved))
        except Exception:  # a user's function may refuse a point in any way
            return None
        near, far = self.gradient[j], gradient[j]
        trial = _Trial(
            miss=(value - self._value) / step - (near + far) / 2,
            allowance=abs(far - near) + CLOSE * abs(near) + self._negligible / self._sizes[j],
            rounding=VALUE_ERROR * (abs(value) + abs(self._value)) / abs(step),
        )
        return trial if all(map(math.isfinite, trial)) else None


def _steady_miss(trials: Sequence[_Trial]) -> float | None:
    """Return a miss that two steps in a row show, and no other step shows to be far smaller."""
    least = min((abs(trial.miss) + trial.rounding for trial in trials), default=0.0)
    for short, long in pairwise(trials[1:]):
        same = math.isclose(short.miss, long.miss, rel_tol=SAME_MISS)
        if short.disagrees and long.disagrees and same and least > abs(short.miss) / 2:
            return short.miss
    return None


def _unpacked(returned: Any, count: int) -> tuple[float, Floats]:
    """Return the value and a copy of the gradient, whose array the function may use again."""
    remedy = "Return (value, gradient): a number, and an array with an entry for each variable"
    try:
        given, slopes = returned
        value, gradient = float(given), np.array(slopes, float, ndmin=1)
        if slopes is None:  # NumPy reads it as NaN
            raise TypeError
    except (TypeError, ValueError):
        cause = f"the objective function returned {quoted(str(returned))}"
        raise ProblemError.of(None, InputError(cause, remedy)) from None
    if gradient.shape != (count,):
        cause = f"the objective function's gradient has shape {gradient.shape}, not ({count},)"
        raise ProblemError.of(None, InputError(cause, remedy))
    return value, gradient
