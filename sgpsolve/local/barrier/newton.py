"""The primal-dual Newton direction for the barrier subproblem."""

from __future__ import annotations

from typing import NamedTuple

from sgpsolve.algebra.arrays import Floats
from sgpsolve.local.barrier.iterate import Iterate
from sgpsolve.local.barrier.kkt import KktSystem
from sgpsolve.local.barrier.vectors import longest_step

TO_BOUNDARY = 0.99
LEAST_CURVATURE = 1e-10
"""Added to H, so that a variable without bounds or curvature is never a zero pivot. Without
pivoting a tiny one can still spoil the factors; it is then raised, up to MOST_STABILISING."""
MOST_STABILISING = 1e-3
LEAST_COMPLIANCE = 1e-10
"""Meanwhile the penalty's pivots are kept from zero too, which only damps the step in y."""
INACCURATE = 1e-4
BLOCKED = 0.5
REFINE_BELOW = 1e-4


class Direction(NamedTuple):
    w: Floats
    y: Floats
    gaps: Floats
    z: Floats
    relative_gaps: Floats
    primal_step: float
    """The longest step that keeps the gaps positive."""
    dual_step: float


class Newton:
    def __init__(self, iterate: Iterate) -> None:
        self.iterate, self.system = iterate, KktSystem(iterate.functions)
        self._least_curvature = LEAST_CURVATURE

    def direction(
        self, sizes: Floats, gradient: Floats, shortfall: Floats, caution: float
    ) -> Direction | None:
        """`shortfall` is what c lacks of the residual that y implies; `caution` damps the step."""
        iterate = self.iterate
        self._ratios, target = iterate.z / iterate.gaps, iterate.barrier / iterate.gaps
        self._least_curvature = max(self._least_curvature / 2, LEAST_CURVATURE)
        while True:
            if not self._factor(sizes, caution):
                return None
            first = self._solve(target, gradient, shortfall)
            if self.system.error < INACCURATE or self._least_curvature > MOST_STABILISING:
                break
            self._least_curvature *= 100
        if min(first.primal_step, first.dual_step) >= BLOCKED:
            return first
        # Mehrotra's correction for the second-order term of gap·z, sized for a step about twice
        # as long as the blocked one, and kept if it does lengthen the step.
        reach = min(1, 2 * first.primal_step + 0.1) * min(1, 2 * first.dual_step + 0.1)
        second = self._solve(target - reach * first.relative_gaps * first.z, gradient, shortfall)
        longer = second.primal_step + second.dual_step > first.primal_step + first.dual_step
        return second if longer and second.primal_step >= 0.9 * first.primal_step else first

    def _factor(self, sizes: Floats, caution: float) -> bool:
        iterate, metric = self.iterate, 1 / (sizes * sizes)
        diagonal = iterate.on_unknowns(self._ratios)
        diagonal[: len(metric)] += (
            self._least_curvature + iterate.style.damping * iterate.barrier + caution
        ) * metric
        if iterate.restrained:
            diagonal += iterate.barrier * iterate.anchors
        compliance = 1 / iterate.stiffness
        if self._least_curvature > LEAST_CURVATURE:
            compliance += LEAST_COMPLIANCE
        return self.system.factor(diagonal, compliance, iterate.y, iterate.pulls, metric)

    def _solve(self, target: Floats, gradient: Floats, shortfall: Floats) -> Direction:
        iterate, coordinates = self.iterate, self.iterate.coordinates
        right = iterate.on_unknowns(coordinates.sign * target) - gradient
        w, y = self.system.solve(right, shortfall, refine=iterate.barrier < REFINE_BELOW)
        gaps = coordinates.sign * w[coordinates.index]
        z = target - iterate.z - self._ratios * gaps
        relative, fraction = gaps / iterate.gaps, max(TO_BOUNDARY, 1 - max(iterate.barrier, 1e-8))
        return Direction(
            w,
            y,
            gaps,
            z,
            relative,
            longest_step(relative, fraction),
            longest_step(z / iterate.z, fraction),
        )
