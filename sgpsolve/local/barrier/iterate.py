"""The primal-dual point, and the barrier subproblem that it is being moved towards."""

from __future__ import annotations

import numpy as np

from sgpsolve.algebra.arrays import Floats, sum_by
from sgpsolve.core.program import Program
from sgpsolve.local.barrier.coordinates import Coordinates
from sgpsolve.local.barrier.functions import Functions, Point
from sgpsolve.local.barrier.style import Style

EXACT_STIFFNESS = 1e8
"""Any more, and rounding spoils the signs of the pivots."""
FEW_BOUNDS = 0.25
"""For each unknown. With fewer, as when rate constants are fitted to a trajectory, a large μ has
nothing to smooth, and only drives the bounded variables far out."""


class Iterate:
    """The subproblem is

        minimise    f(w) + λ'r + Σ K·w·r² - μ·Σ ln gap + μ·restraint(w)
        subject to  c(w) = r

    with a slack in each inequality's c. Keeping the residual r apart from c lets a step be
    judged without the large penalty magnifying each constraint's curvature.
    """

    point: Point
    gaps: Floats
    residuals: Floats
    y: Floats
    """1 for the objective, then each row's multiplier."""
    z: Floats
    """Each bound's multiplier."""
    pulls: Floats
    gradient: Floats
    """Of f + y'c."""

    estimates: Floats
    """λ."""
    stiffness: Floats
    """2K·w."""
    row_measures: Floats
    """One over each row's size."""

    def __init__(self, program: Program, style: Style) -> None:
        self.style = style
        self.coordinates = coordinates = Coordinates(program, style)
        self.functions = functions = Functions(
            program, coordinates.logarithmic, coordinates.magnitudes(), style.objective
        )
        count = coordinates.count
        w = np.zeros(functions.size)
        w[:count] = coordinates.start
        self._auxiliaries = program.auxiliaries
        self.exact = False
        """Once set, auxiliary variables take their exact values at every point tried. The penalty
        alone would let a step trade a small error in a divisor for a large gain."""
        self.exact = self.complete(w, coordinates.gaps(w))
        point = functions.evaluate(w)
        w[count:] = np.maximum(-point.rows[functions.slack_rows], style.slack_margin)
        point.rows[functions.slack_rows] += w[count:]
        self.point, self.gaps = point, coordinates.gaps(w)
        self.residuals = np.zeros(program.constraint_count)
        self.row_measures = np.ones(program.constraint_count)

        self.restrained = bool(style.anchor or style.slack_cost)
        self._origin = w
        self.anchors = np.zeros(len(w))
        self.anchors[:count] = style.anchor / coordinates.sizes(w) ** 2
        self._costs = np.zeros(len(w))
        self._costs[count:] = style.slack_cost

        self.barrier = style.barrier * min(1.0, (len(self.gaps) + 1) / (FEW_BOUNDS * len(w))) ** 2
        self.z = self.barrier / self.gaps
        self.y = np.zeros(functions.row_count)
        self.y[0] = 1.0
        if program.multipliers is not None:
            self._warm_start(program.multipliers)
        self.differentiate()

    def _warm_start(self, multipliers: Floats) -> None:
        """Take the rows' multipliers as given, and the bounds' from what those leave unbalanced."""
        functions, coordinates = self.functions, self.coordinates
        self.y[1:] = np.nan_to_num(
            multipliers / functions.multiplier_units(self.point), posinf=0.0, neginf=0.0
        )
        self._take_gradient()
        near = (
            self.gaps
            < 0.1
            * np.append(coordinates.sizes(self.point.w), np.ones(len(functions.slack_rows)))[
                coordinates.index
            ]
        )
        self.z = np.maximum(self.z, near * coordinates.sign * self.gradient[coordinates.index])

    def complete(self, w: Floats, gaps: Floats) -> bool:
        """Put the auxiliary variables' exact values into w and its gaps, if all are in bounds."""
        auxiliaries, coordinates = self._auxiliaries, self.coordinates
        if auxiliaries is None:
            return False
        own = slice(coordinates.count - auxiliaries.size, coordinates.count)
        logarithmic, completed = coordinates.logarithmic, w.copy()
        values = auxiliaries.evaluate(
            np.where(logarithmic, np.exp(w[: own.stop]), w[: own.stop])[: own.start]
        )
        completed[own] = np.where(logarithmic[own], np.log(values), values)
        changed = (own.start <= coordinates.index) & (coordinates.index < own.stop)
        new_gaps = coordinates.gaps(completed)[changed]
        if not (np.isfinite(completed).all() and (new_gaps > 0).all()):
            return False
        w[:], gaps[changed] = completed, new_gaps
        return True

    def become_exact(self) -> None:
        """For a start outside the functions' domain: begin exact evaluation once inside."""
        if not self.exact and self.complete(self.point.w, self.gaps):
            self.exact, self.point = True, self.functions.evaluate(self.point.w)
            self.differentiate()

    def stiffen(self, stiffness: float) -> None:
        """Set each row's 2K·w. Rows that hold exactly get enough for steps to keep to them too."""
        self.stiffness = stiffness * self.row_measures**2
        if self.exact and self._auxiliaries is not None:
            own = self.stiffness[-self._auxiliaries.size :]
            np.maximum(own, EXACT_STIFFNESS, out=own)

    def differentiate(self) -> None:
        """An inequality's multiplier is its slack's, which keeps convex rows convex in H."""
        own = self.z[self.coordinates.slack_bounds]
        self.y[self.functions.slack_rows] = (
            own - self.barrier * self.style.slack_cost if self.restrained else own
        )
        self._take_gradient()

    def _take_gradient(self) -> None:
        functions = self.functions
        functions.differentiate(self.point)
        self.pulls = functions.jacobian * self.y[functions.jacobian_row]
        self.gradient = sum_by(functions.jacobian_column, self.pulls, functions.size)

    def on_unknowns(self, by_bound: Floats) -> Floats:
        """Add up a quantity given for each bound by the unknown that it bounds."""
        return sum_by(self.coordinates.index, by_bound, self.functions.size)

    def restraint_gradient(self) -> Floats:
        return self.barrier * (self.anchors * (self.point.w - self._origin) + self._costs)

    def barrier_value(self, point: Point, gaps: Floats) -> float:
        """The subproblem's objective without its terms in r."""
        total = -float(np.add.reduce(np.log(gaps)))
        if self.restrained:
            moved = point.w - self._origin
            total += float(moved.dot(0.5 * self.anchors * moved + self._costs))
        return float(point.rows[0]) + self.barrier * total

    def penalty_value(self, residuals: Floats) -> float:
        return float(
            residuals.dot(self.estimates) + 0.5 * residuals.dot(self.stiffness * residuals)
        )

    def penalty_slope(self, residuals: Floats, change: Floats) -> float:
        return float(change.dot(self.estimates + self.stiffness * residuals))
