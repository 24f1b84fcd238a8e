"""The floor of a narrow valley: the ways to move that keep cancelling differences as they are.

In (x - y)^2 + 1/x at x = y = 1e6, every step that is not exactly along x = y rises, and even one
that is picks up more rounding than it gains. So the differences are pinned, and the rest measured.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from sgpsolve.algebra.arrays import Floats, Mask
from sgpsolve.certify.boxed import BoxedModel as Model
from sgpsolve.certify.optimality import LOST, Assessment, OptimalityCheck
from sgpsolve.certify.probes import OUTWARD_FACTORS, follow_ray, open_ends
from sgpsolve.certify.runaway import Runaway
from sgpsolve.core.exact import ExactFunctions
from sgpsolve.core.terms import TermMatrix

CANCELLED, LARGEST_DRIFT = 1e-3, 1e-2
"""Over a difference's largest term: its value, and what a move along the floor may add to it."""
CORRECTIONS = 5
LARGEST_JACOBIAN = 100_000
LEVEL = 1e-9
SHORT_STEPS = 10.0 ** np.arange(-5, 0)
LONG_STEPS = np.log(10) * np.arange(1, 13)
"""In the logarithm of the variable that moves most."""


def runaway_in_valley(check: OptimalityCheck, at: Assessment, tolerance: float) -> Runaway | None:
    """Does the floor fall for ever, as variables go to 0 or infinity?"""
    valley = _valley_at(check, at)
    return None if valley is None else valley.runaway(tolerance)


def lower_in_valley(check: OptimalityCheck, at: Assessment, tolerance: float) -> Floats | None:
    """The lowest point on the way down the floor, if it gains more than the tolerance."""
    valley = _valley_at(check, at)
    return None if valley is None else valley.lower_point(tolerance)


def falls_in_valley(check: OptimalityCheck, at: Assessment, tolerance: float) -> bool:
    """In either way."""
    valley = _valley_at(check, at)
    if valley is None:
        return False
    return valley.lower_point(tolerance) is not None or valley.runaway(tolerance) is not None


@dataclass(frozen=True)
class _Walls:
    """The cancelled differences, and the values they are pinned at."""

    exact: ExactFunctions
    chosen: Mask
    values: Floats

    def normals(self, point: Floats, sizes: Floats, scales: Floats) -> Floats:
        """Their gradients, relative to the arguments' `sizes` and the variables' `scales`."""
        chosen = np.flatnonzero(self.chosen).tolist()
        return np.array([self.exact.argument_gradient(point, k, sizes[k]) for k in chosen]) * scales

    def restored(self, x: Floats, scales: Floats) -> Floats | None:
        """The point nearby at which they have those values, by Newton's method, if there is one."""
        for _ in range(CORRECTIONS):
            point = self.exact.extend(x)
            values, sizes = self.exact.measure_arguments(point)
            drift = ((values - self.values) / sizes)[self.chosen]
            if np.abs(drift).max() < LOST:
                return x
            normals = self.normals(point, sizes, scales)
            if not (np.abs(drift).max() < LARGEST_DRIFT and np.isfinite(normals).all()):
                break
            x = x - scales * np.linalg.lstsq(normals, drift, LEVEL)[0]
        return None


@dataclass(frozen=True)
class _Valley:
    walls: _Walls
    floor: OptimalityCheck
    """On the model with the cancelled differences pinned."""
    at: Assessment
    rates: Floats
    """Downhill, for the logarithm of each variable's magnitude."""

    def runaway(self, tolerance: float) -> Runaway | None:
        may_grow, may_shrink = open_ends(self.floor.model, self.at.x)
        is_open = np.where(self.rates > 0, may_grow & (self.at.x != 0), may_shrink)
        if not is_open[self.rates != 0].all():
            return None
        # The tolerance must not excuse a row that closes the valley, as x >= 1.0000001*y does.
        allowed, points = max(2 * self.at.violation, LEVEL), []
        for factor in OUTWARD_FACTORS:
            far = self._on_floor(self.at.x * factor**self.rates)
            if far is None or far.violation > allowed:
                return None
            points.append(far.x)
        return follow_ray(self.floor, self.at, self.rates, tolerance, points)

    def lower_point(self, tolerance: float) -> Floats | None:
        at, lowest, best_gain = self.at, None, tolerance * self.at.objective_size
        for step in (*SHORT_STEPS, *LONG_STEPS):
            moved = self._on_floor(at.x + np.copysign(at.reach, at.x) * np.expm1(step * self.rates))
            if moved is None:
                break
            gain = self.floor.model.sense * (at.objective - moved.objective)
            if step <= SHORT_STEPS[-1]:
                gain += float(at.multipliers @ (at.residuals - moved.residuals))
            elif moved.violation > tolerance:  # too far for the multipliers to price the rows
                break
            if not gain >= 0:
                break
            if gain > best_gain:
                lowest, best_gain = moved.x, gain
        return lowest

    def _on_floor(self, near: Floats) -> Assessment | None:
        """None where the floor has ended or turned away, or lies outside the bounds."""
        model = self.floor.model
        reach = np.maximum(np.abs(near), self.floor.least_reach)
        x = self.walls.restored(near, reach * (self.rates != 0))
        if x is None or (np.abs(x - x.clip(model.lower, model.upper)) > LOST * reach).any():
            return None
        return self.floor.assess(x, self.at.multipliers)


def _valley_at(check: OptimalityCheck, at: Assessment) -> _Valley | None:
    """None where nothing cancels, the floor is level or a single point, or the model is large."""
    exact = check.exact
    if exact is None or at.at_kink:
        return None
    values, sizes = exact.measure_arguments(at.point)
    cancelled = np.abs(values) < CANCELLED * sizes
    if not 0 < np.count_nonzero(cancelled) * len(at.point) <= LARGEST_JACOBIAN:
        return None
    if (cancelled & (exact.is_log | exact.dividing(check.model.rows))).any():
        return None  # a pole or 0/0, where the rest of the model is as sensitive as the difference
    walls = _Walls(exact, cancelled, np.where(np.abs(values) < LOST * sizes, 0.0, values))
    floor = OptimalityCheck(_pinned(check.model, cancelled, walls.values))
    on_floor = floor.assess(at.x, at.multipliers)
    on_floor = on_floor._replace(objective_size=at.objective_size, reach=at.reach)
    scales = np.copysign(at.reach, at.x)
    normals, slope = walls.normals(at.point, sizes, scales), on_floor.gradient * scales
    rates = _downhill_between(normals, slope, check.model, at.x)
    return None if rates is None else _Valley(walls, floor, on_floor, rates)


def _pinned(model: Model, chosen: Mask, values: Floats) -> Model:
    """The model with each chosen argument replaced by its value."""
    assert model.intermediates is not None
    arguments = model.intermediates.arguments
    kept = arguments.select_terms(~chosen[arguments.term_row])
    constants = np.flatnonzero(chosen & (values != 0))
    arguments = TermMatrix.assemble(
        (kept.row_count, kept.column_count),
        (np.append(kept.term_row, constants), np.append(kept.coefficients, values[constants])),
        (kept.entry_term, kept.entry_column, kept.exponents),
    )
    return replace(model, intermediates=replace(model.intermediates, arguments=arguments))


def _downhill_between(normals: Floats, slope: Floats, model: Model, x: Floats) -> Floats | None:
    """The steepest descent that is parallel to every wall and leaves no bound, scaled to 1."""
    if not (np.isfinite(normals).all() and np.isfinite(slope).all()):
        return None
    free = np.ones(len(x), bool)
    while free.any():
        across = normals[:, free].T
        rates = np.zeros(len(x))
        rates[free] = across @ np.linalg.lstsq(across, slope[free], LEVEL)[0] - slope[free]
        steepest = np.abs(rates).max()
        if not steepest > LEVEL * np.abs(slope[free]).max():
            return None
        rates = np.where(np.abs(rates) > LEVEL * steepest, rates / steepest, 0.0)
        rising = rates * np.copysign(1.0, x)
        blocked = (rising > 0) & (x >= model.upper) | (rising < 0) & (x <= model.lower)
        if not blocked.any():
            return rates
        free &= ~blocked
    return None
