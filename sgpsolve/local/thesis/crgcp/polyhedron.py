"""The feasible set of (LST), (4.16), with a point in it and a basis."""

from __future__ import annotations

import math
from time import perf_counter

import numpy as np

from sgpsolve.algebra.arrays import Floats, Indices

SIGN_TOLERANCE = 1e-12  # section 4.5.3
LEAST_PIVOT = 1e-9
"""A variable that moves by less than this part of the fastest one cannot block a step: its speed
may be rounding, and a pivot on it would ruin the tableau."""
SAFE_PIVOT = 1e-3
"""Planes have unit normals, so a pivot above this loses at most three digits."""


class Polyhedron:
    """The variables are z and then one slack for each plane. As many as z are nonbasic, and
    these need not be on a bound.

    In place of B⁻¹ it keeps `tableau`, the derivative of every variable by the nonbasic ones:
    -B⁻¹C of (4.3) in the basic rows, and the identity in the others. The slacks make the first
    basis, which therefore exists however degenerate the point is.
    """

    def __init__(self, z: Floats, lower: Floats, upper: Floats) -> None:
        self.width = len(z)
        self.values, self.lower, self.upper = z.copy(), lower, upper
        self.tableau: Floats = np.eye(self.width)
        self.nonbasic: Indices = np.arange(self.width)

    @property
    def z(self) -> Floats:
        return self.values[: self.width]

    def add_planes(self, normals: Floats, slacks: Floats) -> None:
        """Add normals·(z - here) <= slacks. The new slacks are basic, as in (4.33)."""
        self.tableau = np.concatenate((self.tableau, -normals @ self.tableau[: self.width]))
        self.values = np.concatenate((self.values, slacks))
        self.lower = np.concatenate((self.lower, np.zeros(len(slacks))))
        self.upper = np.concatenate((self.upper, np.full(len(slacks), np.inf)))

    def pivot(self, leaving: int, column: int) -> None:
        """Exchange a basic variable with the nonbasic one of this column (4.35)."""
        row = self.tableau[leaving].copy()
        entering = self.tableau[:, column] / row[column]
        self.tableau -= entering[:, None] * row
        self.tableau[:, column] = entering
        self.nonbasic[column] = leaving

    def rest_on(self, planes: Indices, deadline: float = math.inf) -> None:
        """Section 4.4.2: make these planes' slacks nonbasic, by elimination with the largest
        pivot among the z that are off their bounds. A slack with no such pivot stays basic.

        Then move onto the planes, if that leaves the point feasible.
        """
        width = self.width
        unused = ((self.values > self.lower) & (self.values < self.upper))[:width].astype(float)
        for slack in (width + planes).tolist():
            if perf_counter() > deadline:
                return
            pivots = np.abs(self.tableau[slack]) * unused
            column = int(pivots.argmax())
            if pivots[column] > SAFE_PIVOT:
                self.pivot(slack, column)
                unused[column] = 0.0
        moved = self.values - self.tableau @ (self.values[self.nonbasic] * (self.nonbasic >= width))
        if (moved >= self.lower - SIGN_TOLERANCE).all() and (moved <= self.upper).all():
            self.values = np.maximum(moved, self.lower)

    def longest_step(self, direction: Floats) -> tuple[float, int]:
        """λ_M, and the variable that it brings to a bound; the lowest-numbered if several.

        A negative slack blocks where it reaches zero, and never while it falls (4.32).
        """
        speeds = np.abs(direction)
        above_lower = self.values - self.lower
        room = np.where(direction < 0, above_lower, self.upper - self.values)
        if above_lower.min() < 0:
            room = np.where(above_lower < 0, np.where(direction > 0, -above_lower, np.inf), room)
        steps = np.where(speeds > LEAST_PIVOT * speeds.max(), room / speeds, np.inf)
        blocking = int(steps.argmin())
        return float(steps[blocking]), blocking

    def move(self, direction: Floats, step: float) -> None:
        """Rounding never takes a variable past a bound that it was within."""
        floor = np.where(self.values < self.lower, -np.inf, self.lower)
        self.values = np.minimum(np.maximum(self.values + step * direction, floor), self.upper)

    def block(self, variable: int, direction: Floats) -> None:
        """Step 7 of Algorithm 4.1: put a variable on the bound it has met, and out of the basis."""
        to_upper = direction[variable] > 0 and variable < self.width
        self.values[variable] = self.upper[variable] if to_upper else self.lower[variable]
        if variable in self.nonbasic:
            return
        # Only a variable that was moving can enter. One that is off its bounds is preferred.
        at = self.values[self.nonbasic]
        off_bounds = (at > self.lower[self.nonbasic]) & (at < self.upper[self.nonbasic])
        pivots = np.abs(self.tableau[variable]) * (direction[self.nonbasic] != 0)
        self.pivot(variable, int((pivots * (off_bounds + SAFE_PIVOT)).argmax()))

    def downhill(self, reduced: Floats) -> tuple[Floats, Floats]:
        """The reduced gradient without the entries that a bound blocks (step 3 of Algorithm 4.1a),
        and for each nonbasic variable 1 on its lower bound, -1 on its upper, else 0."""
        at = self.values[self.nonbasic]
        on_lower, on_upper = at <= self.lower[self.nonbasic], at >= self.upper[self.nonbasic]
        blocked = np.where(reduced > 0, on_lower, on_upper)
        return np.where(blocked, 0.0, reduced), np.where(on_upper, -1.0, on_lower)

    def prices(self, gradient: Floats) -> Floats:
        """Each plane's multiplier: the reduced gradient of its slack, where that is zero."""
        prices = np.zeros(len(self.values))
        tight = self.values[self.nonbasic] <= 0
        prices[self.nonbasic] = np.maximum(gradient @ self.tableau[: self.width], 0.0) * tight
        return prices[self.width :]
