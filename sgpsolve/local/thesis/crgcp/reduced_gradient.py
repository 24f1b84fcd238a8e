"""Algorithm 4.1(a): Wolfe's reduced gradient method with upper bounds, and problem (AUX)."""

from __future__ import annotations

import math
import time

import numpy as np

from sgpsolve.algebra.arrays import Floats
from sgpsolve.core.tolerances import ROUNDING
from sgpsolve.local.thesis.crgcp.directions import movers, newton_direction
from sgpsolve.local.thesis.crgcp.line_search import NEWTON_SLOPES, THESIS_SLOPES, Trial, line_search
from sgpsolve.local.thesis.crgcp.polyhedron import SIGN_TOLERANCE, Polyhedron
from sgpsolve.local.thesis.lagrangian import AugmentedLagrangian
from sgpsolve.local.thesis.log_program import LogPoint

STEEPEST_SEARCHES = 300
"""Line searches for one (LST). Section 4.5.3 allows 5 or 10, and stops short of stationarity."""
NEWTON_SEARCHES = 10
"""Newton's method that has not converged by then is better served by a new linearisation."""
LEAST_SLOPE = 1e-10
"""In (AUX) the normals have length 1, and a smaller slope is rounding left by the pivots."""
DEGENERATE_PIVOTS = 3
"""After this many steps of length zero in a row, Bland's rule takes over. It is slower, and a
shorter run of them is common and harmless."""


def restore_feasibility(polyhedron: Polyhedron, deadline: float = math.inf) -> bool:
    """Problem (AUX): raise the negative slacks to zero. False if that cannot be done in time."""
    zero_steps = 0
    for _ in range(10 * len(polyhedron.values)):
        values, lower = polyhedron.values, polyhedron.lower
        violated = values < lower
        if not violated.any():
            return True
        slopes, sides = polyhedron.downhill(-(violated @ polyhedron.tableau))
        slopes[np.abs(slopes) < LEAST_SLOPE] = 0.0
        if not slopes.any():
            polyhedron.values = np.maximum(values, lower)
            return bool((lower - values).max() <= SIGN_TOLERANCE)
        moving = movers(slopes, sides, polyhedron.nonbasic, zero_steps >= DEGENERATE_PIVOTS)
        direction = polyhedron.tableau @ (-slopes * moving)
        step, blocking = polyhedron.longest_step(direction)
        if step == math.inf or time.perf_counter() > deadline:
            return False
        polyhedron.move(direction, step)
        polyhedron.block(blocking, direction)
        zero_steps = 0 if step > 0 else zero_steps + 1
    return False


class ReducedGradient:
    """Minimises the objective of (LST) over a polyhedron, leaving it at the minimum.

    That objective is ℓ + μ'(g - g's linearisation at the anchor). With μ = 0 it is the thesis's.
    Otherwise it carries the constraints' curvature, which the planes lack.
    """

    point: LogPoint
    weights: Floats
    value: float
    gradient: Floats
    _curvature: Floats | None

    def __init__(
        self, lagrangian: AugmentedLagrangian, anchor: LogPoint, multipliers: Floats, newton: bool
    ) -> None:
        self.lagrangian, self.program = lagrangian, lagrangian.program
        self.multipliers, self.newton = multipliers, newton
        self.anchor_z = anchor.z
        self.tilt = multipliers @ anchor.gradients[self.program.inequalities]
        self.steps = 0
        self._first_step = math.inf
        self._measure(anchor)
        magnitudes = self.program.row_sizes(anchor) * (1 + np.abs(anchor.z).max(initial=0.0))
        self.noise = ROUNDING * float(np.abs(self.weights) @ magnitudes + abs(self.value))

    def minimize(self, polyhedron: Polyhedron, tolerance: float, deadline: float) -> LogPoint:
        """Until the reduced gradient is within `tolerance`, or the searches run out."""
        searches = NEWTON_SEARCHES if self.newton else STEEPEST_SEARCHES
        zero_steps = 0
        if (polyhedron.z != self.point.z).any():
            self._measure(self.program.at(polyhedron.z.copy()))
        for _ in range(searches + 3 * len(polyhedron.values)):
            # Steps 2 and 4: the reduced gradient (4.4), and the test for a minimum.
            tangents = polyhedron.tableau[: polyhedron.width]
            slopes, sides = polyhedron.downhill(self.gradient @ tangents)
            steepness = float(np.abs(slopes).sum())
            if not (searches and steepness > tolerance) or math.isnan(self.value):
                break
            if time.perf_counter() > deadline:
                break

            # Step 3: the direction.
            degenerate = zero_steps >= DEGENERATE_PIVOTS
            if self.newton or degenerate:
                moving = movers(slopes, sides, polyhedron.nonbasic, degenerate)
                slopes *= moving
            if self.newton and not degenerate:
                reduced = newton_direction(
                    slopes, sides, moving, tangents, self._hessian(), deadline
                )
            else:
                reduced = -slopes
            direction = polyhedron.tableau @ reduced

            # Steps 5 to 7: the line search, and a pivot if it ends on a bound.
            longest, blocking = polyhedron.longest_step(direction)
            step = longest
            if longest * np.abs(direction).max() > SIGN_TOLERANCE:
                step, zero_steps = self._search(polyhedron, direction, longest), 0
                if step == 0:
                    break
            else:
                zero_steps += 1
            polyhedron.move(direction, step)
            if step == longest:
                polyhedron.block(blocking, direction)
            else:
                searches -= 1
            self.steps += 1
        self.point = self.point._replace(z=polyhedron.z.copy())  # with bounds met exactly
        return self.point

    def _search(self, polyhedron: Polyhedron, direction: Floats, longest: float) -> float:
        start, along = polyhedron.z, direction[: polyhedron.width]
        origin = Trial(0.0, self.value, float(self.gradient @ along))
        if not origin.slope < 0:
            return 0.0
        visited = {0.0: self.point}

        def evaluate(step: float) -> Trial:
            visited[step] = self.program.at(start + step * along)
            self._measure(visited[step])
            return Trial(step, self.value, float(self.gradient @ along))

        first = 1.0 if self.newton else min(self._first_step, 1 / float(np.abs(along).max()))
        slopes = NEWTON_SLOPES if self.newton else THESIS_SLOPES
        step, _, slope = line_search(evaluate, origin, first, longest, slopes, self.noise)
        if visited[step] is not self.point:
            self._measure(visited[step])
        # λ0 of the next search is where this one's slope would have vanished.
        is_convex = step > 0 and slope > origin.slope
        self._first_step = step / (1 - slope / origin.slope) if is_convex else math.inf
        return step

    def _measure(self, point: LogPoint) -> None:
        self.point, self._curvature = point, None
        self.weights = self.lagrangian.row_weights(point, self.multipliers)
        self.gradient = self.weights @ point.gradients - self.tilt
        bend = self.multipliers @ point.values[self.program.inequalities]
        self.value = self.lagrangian.value(point) + float(
            bend - self.tilt @ (point.z - self.anchor_z)
        )

    def _hessian(self) -> Floats:
        if self._curvature is None:
            self._curvature = self.lagrangian.hessian(self.point, self.weights)
        return self._curvature
