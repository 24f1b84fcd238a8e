"""The rows of the linear relaxation that depend on the box: estimators of each relation. Compiled.

Their number and pattern never change, so one node's basis starts the next. A product has two
McCormick rows for each side that the model needs. A function has a few slots for each side, and
each slot holds the estimator that is tightest at that slot's point. A new cut takes the slot that
has gone longest without binding.
"""

from __future__ import annotations

from math import floor, inf, pow

import numpy as np

from sgpsolve.algebra.arrays import Floats
from sgpsolve.algebra.rows import LinearRows
from sgpsolve.bounds.intervals import quotient
from sgpsolve.relaxation.graph import Graph

LARGEST_FACTOR = 1e10
"""A wider bound than this gives a McCormick row too little accuracy to be of use."""

CUT_DEPTH = 3e-9
"""The relative violation that is worth a cut: a little above the linear program's tolerance."""

LONGEST_LATTICE = 1e3
"""Chords between neighbouring whole numbers replace tangents on ranges up to this many steps.
Further away the rounding of their slope would outgrow its margin."""


class Envelopes:
    """Owns `rows`: the graph's rows, then one row of three entries for each slot."""

    def __init__(self, graph: Graph, tangents: int) -> None:
        relations = graph.relations
        self.out, self.first, self.second = relations.out, relations.first, relations.second
        self.curves = relations.curves
        self.steps = np.where(graph.logged, 0.0, graph.steps)
        groups = np.array(_groups(graph, tangents), np.intp).reshape(-1, 3)
        self.relation, self.side = groups[:, 0].copy(), groups[:, 1].copy()
        self.slot_starts = np.append(0, groups[:, 2].cumsum())
        owners = groups[:, 0].repeat(groups[:, 2])
        count = len(owners)
        # HiGHS refuses a repeated column even with a zero coefficient, so column 0 is the filler.
        pattern = relations.out, relations.first, np.maximum(relations.second, 0)
        slots = LinearRows(
            np.arange(0, 3 * count + 1, 3, dtype=np.int32),
            np.column_stack([part[owners] for part in pattern]).ravel().astype(np.int32),
            np.zeros(3 * count),
            np.full(count, -inf),
            np.full(count, inf),
        )
        self.rows = graph.rows.joined(slots)
        self.first_slot = len(graph.rows.lower)
        self.values = self.rows.values[len(graph.rows.values) :]
        self.sides = self.rows.lower[self.first_slot :]
        self.ages = np.zeros(count)
        self.lower, self.upper, self.points = graph.lower, graph.upper, self.blank_points()

    def blank_points(self) -> Floats:
        return np.full(len(self.ages), np.nan)

    def attach(self, lower: Floats, upper: Floats, points: Floats) -> None:
        """`points` is changed in place as cuts are made."""
        self.lower, self.upper, self.points = lower, upper, points

    def seed(self, point: Floats) -> None:
        """Put the slots' points at this one, and around it."""
        for group in range(len(self.relation)):
            at = self._argument(self.relation[group], point)
            for place in range(self.slot_starts[group + 1] - self.slot_starts[group]):
                radius = 0.02 * pow(6.0, (place - 1) // 2) * max(abs(at), 0.5)
                offset = 0.0 if place == 0 else radius if place % 2 else -radius
                self.points[self.slot_starts[group] + place] = at + offset

    def write(self) -> None:
        """Bring the rows up to date with the box and the points."""
        for group in range(len(self.relation)):
            k, side, slot = self.relation[group], self.side[group], self.slot_starts[group]
            if self.curves[k] is not None:
                self._write_lines(k, side, slot, self.slot_starts[group + 1] - slot)
                continue
            a, b = self.first[k], self.second[k]
            near, far = (
                (self.lower[b], self.upper[b]) if side > 0 else (self.upper[b], self.lower[b])
            )
            self._write_corner(slot, side, self.lower[a], near)
            self._write_corner(slot + 1, side, self.upper[a], far)

    def _write_corner(self, slot: int, side: int, a: float, b: float) -> None:
        """Write the plane that touches the product along the two edges at the corner (a, b)."""
        if abs(a) < LARGEST_FACTOR and abs(b) < LARGEST_FACTOR:
            self._write(slot, side, b, a, -a * b)
        else:
            self._write(slot, side, 0.0, 0.0, -side * inf)

    def _write_lines(self, k: int, side: int, first_slot: int, count: int) -> None:
        low, high = self._range(k)
        for place in range(count):
            slot = first_slot + place
            if not low <= self.points[slot] <= high:
                self.points[slot] = _spread(low, high, place, count)
            slope, intercept = self._line(k, low, high, self.points[slot], side)
            if self.second[k] < 0 or abs(intercept) == inf:
                self._write(slot, side, slope, 0.0, intercept)
            else:
                self._write(slot, side, slope, intercept, 0.0)

    def _write(self, slot: int, side: int, by_a: float, by_b: float, constant: float) -> None:
        """side·(w - by_a·a - by_b·b - constant) >= 0."""
        self.values[3 * slot] = side
        self.values[3 * slot + 1] = -side * by_a
        self.values[3 * slot + 2] = -side * by_b
        self.sides[slot] = side * constant if abs(constant) < 1e18 else -inf

    def _range(self, k: int) -> tuple[float, float]:
        a, b = self.first[k], self.second[k]
        if b < 0:
            return self.lower[a], self.upper[a]
        low, high = quotient(-inf, inf, self.lower[a], self.upper[a], self.lower[b], self.upper[b])
        if low > high:  # b is 0, where every tangent plane is valid
            low, high = -inf, inf
        return (max(low, 0.0) if self.lower[a] >= 0 else low), high

    def _argument(self, k: int, x: Floats) -> float:
        a, b = self.first[k], self.second[k]
        argument: float = x[a] if b < 0 else x[a] / max(x[b], 1e-6 * abs(x[a]), 1e-300)
        return argument

    def _line(self, k: int, low: float, high: float, at: float, side: int) -> tuple[float, float]:
        curve, step = self.curves[k], self.steps[self.first[k]]
        assert curve is not None
        if self.second[k] >= 0:
            return curve.tangent(at, side)
        if 0 < high - low < LONGEST_LATTICE * step and curve.curvature(low, high) == side:
            left = max(min(step * floor(at / step), high - step), low)
            slope, intercept = curve.secant(left, left + step, side)
            if abs(intercept) < inf:
                return slope, intercept
        return curve.line(low, high, at, side)

    def separate(self, x: Floats, duals: Floats) -> int:
        """Move slots so as to cut x off. Gives the number of cuts."""
        cuts = 0
        for group in range(len(self.relation)):
            k, side = self.relation[group], self.side[group]
            first_slot, end = self.slot_starts[group], self.slot_starts[group + 1]
            if self.curves[k] is None or end - first_slot == 1:
                continue
            oldest = first_slot
            for slot in range(first_slot, end):
                self.ages[slot] = 0.0 if duals[self.first_slot + slot] else self.ages[slot] + 1
                if self.ages[slot] > self.ages[oldest]:
                    oldest = slot
            at = self._cutting_point(k, side, x)
            if at == at:
                self.points[oldest], self.ages[oldest] = at, 0.0
                cuts += 1
        return cuts

    def _cutting_point(self, k: int, side: int, x: Floats) -> float:
        """NaN if no estimator cuts x off."""
        curve, b = self.curves[k], self.second[k]
        assert curve is not None
        w, a, scale = x[self.out[k]], x[self.first[k]], 1.0 if b < 0 else x[b]
        low, high = self._range(k)
        at = min(max(self._argument(k, x), low), high)
        slope, intercept = self._line(k, low, high, at, side)
        if abs(intercept) == inf:
            # Too steep here, so aim near where the function takes the relaxation's value.
            level = curve.inverse(w, 1.0 if at >= 0 else -1.0)
            level = min(max(level if level == level else 1.0, low), high)
            radius = 0.5 * max(abs(level), 1.0)
            at = level + min(max(0.5 * (at - level), -radius), radius)
            slope, intercept = self._line(k, low, high, at, side)
        depth = side * (slope * a + intercept * scale - w)
        return at if depth > CUT_DEPTH * max(0.1 * abs(w), 0.5) else inf - inf

    def blame(
        self, x: Floats, duals: Floats, widths: Floats, errors: Floats, costs: Floats
    ) -> None:
        """Charge to each column the violations at x that only splitting it can mend.

        `errors` gets them relative to the relations' sizes, and `costs` weighted by their duals.
        `widths` are the columns' ranges relative to those at the root.
        """
        for group in range(len(self.relation)):
            k, side = self.relation[group], self.side[group]
            w, a, b = self.out[k], self.first[k], self.second[k]
            violation = self._violation(k, side, x)
            size = max(min(self.upper[w] - self.lower[w], abs(x[w])), 1.0)
            if not violation > CUT_DEPTH * size:
                continue
            price = 0.0
            for slot in range(self.slot_starts[group], self.slot_starts[group + 1]):
                price += abs(duals[self.first_slot + slot])
            share = 1.0 if b < 0 else widths[a] / max(widths[a], widths[b], 1e-300)
            errors[a] += share * min(violation / size, 1e3)
            costs[a] += share * violation * price
            if b >= 0:
                share = widths[b] / max(widths[a], widths[b], 1e-300)
                errors[b] += share * min(violation / size, 1e3)
                costs[b] += share * violation * price

    def measure(self, least: float, errors: Floats) -> None:
        """Find the largest relative error that each column's range allows in an estimator.

        Values smaller than `least` count as that.
        """
        for group in range(len(self.relation)):
            k, side = self.relation[group], self.side[group]
            w, a, b, curve = self.out[k], self.first[k], self.second[k], self.curves[k]
            low, high = self.lower[a], self.upper[a]
            error = 0.0
            if curve is None:
                error = (high - low) * (self.upper[b] - self.lower[b]) / 4
                error /= max(abs(self.lower[w]), abs(self.upper[w]), 1e-300)
                errors[b] = max(errors[b], error) if error == error else 1.0
            elif b < 0 and curve.curvature(low, high) != side:
                at = curve.split(low, high, (low + high) / 2) if high - low < inf else low
                slope, intercept = curve.line(low, high, at, side)
                value = curve.value(at)
                error = abs(value - slope * at - intercept) / max(abs(value), least, 1e-300)
            errors[a] = max(errors[a], error) if error == error else 1.0

    def _violation(self, k: int, side: int, x: Floats) -> float:
        curve, w, a, b = self.curves[k], self.out[k], self.first[k], self.second[k]
        if curve is None:
            excess: float = side * (x[a] * x[b] - x[w])
            return excess
        if b >= 0:
            return 0.0
        low, high = self.lower[a], self.upper[a]
        if curve.curvature(low, high) == side:
            return 0.0
        at = min(max(x[a], low), high)
        slope, intercept = curve.line(low, high, at, side)
        value = min(max(curve.value(at), -1e30), 1e30)
        excess = side * (value - x[w])
        beyond_reach: float = side * (value - slope * at - intercept)
        return min(excess, beyond_reach)


def _spread(low: float, high: float, place: int, count: int) -> float:
    """Evenly over the interval, or over the part of a wide one that is nearest to zero."""
    if not high - low < 100:
        centre = min(max(0.0, low), high)
        radius = 10 * max(abs(centre), 0.5)
        low, high = max(low, centre - radius), min(high, centre + radius)
    return min(low + (high - low) * place / max(count - 1, 1), high)


def _groups(graph: Graph, tangents: int) -> list[tuple[int, int, int]]:
    """List each side of a relation that needs estimators, with its number of slots."""
    relations, groups = graph.relations, []
    for k, curve in enumerate(relations.curves):
        a = relations.first[k]
        for side, is_needed in ((1, relations.below[k]), (-1, relations.above[k])):
            if not is_needed:
                continue
            if curve is None:
                groups.append((k, side, 2))
            elif curve.curvature(graph.lower[a], graph.upper[a]) != -side:
                groups.append((k, side, tangents))
            elif relations.second[k] < 0:
                groups.append((k, side, 1))
    return groups
