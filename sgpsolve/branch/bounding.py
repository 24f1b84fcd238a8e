"""Bound propagation over a graph's rows and relations, with rounding to members. Compiled."""

from __future__ import annotations

from math import ceil, inf

import numpy as np

from sgpsolve.algebra.arrays import Floats, Indices
from sgpsolve.branch.graph import Graph
from sgpsolve.branch.outward import exponential, logarithm, product, quotient, up

CROSSING = 2e-7
"""Bounds must cross by this, relatively or absolutely, before a box is called empty. Data that
were rounded when they were written, such as 0.1·3 <= 0.3, are then read as they were meant."""

DISTINCT = 1e-9
"""Values that differ by less than this, relatively, count as one."""

MEMBERSHIP = 1e-6
"""A value this near a member, in steps or relatively, counts as that member."""

WORTHWHILE = 0.02
"""A bound is passed on to other rows only if it moved by this share of its range or its size."""

LARGEST_BOUND = 1e18
"""Bounds are not pushed away from zero beyond this, where the linear program's infinity begins."""

VISITS = 8
"""Rows and relations are visited this often on average at most, since convergence can be slow."""


class Propagation:
    """Narrows the box last given to `attach`, in place. False means that the box is empty."""

    def __init__(self, graph: Graph) -> None:
        rows, relations, members = graph.rows, graph.relations, graph.members
        self.starts, self.columns, self.values = rows.starts, rows.columns, rows.values
        self.row_lower, self.row_upper = rows.lower - graph.noise, rows.upper + graph.noise
        self.out, self.first, self.second = relations.out, relations.first, relations.second
        self.curves = relations.curves
        self.steps, self.logged = members.steps, members.logged.astype(np.uint8)
        self.list_starts, self.listed = members.starts, members.listed
        self.row_count = len(rows.lower)
        self.count = self.row_count + len(relations.out)

        plain = np.array([curve is None for curve in relations.curves], bool)
        own = np.flatnonzero(plain | (relations.second < 0))
        products = np.flatnonzero(plain)
        used = np.concatenate(
            (rows.columns, relations.out[own], relations.first[own], relations.second[products])
        )
        users = np.append(rows.entry_row, self.row_count + np.concatenate((own, own, products)))
        order = used.argsort(kind="stable")
        self.users = users[order]
        self.user_starts = used[order].searchsorted(np.arange(len(graph.lower) + 1))
        self.queue = np.zeros(self.count + 1, np.intp)
        self.queued = np.zeros(self.count, np.uint8)
        self.head = self.tail = self.moves = 0
        self.lower, self.upper = graph.lower.copy(), graph.upper.copy()

    def attach(self, lower: Floats, upper: Floats) -> None:
        self.lower, self.upper = lower, upper
        while self.head != self.tail:
            self._pop()

    def narrow_all(self) -> bool:
        for column in range(len(self.lower)):
            low, high = self.lower[column], self.upper[column]
            self.lower[column], self.upper[column] = -inf, inf
            if not self.tighten(column, low, high):
                return False
            self._wake(column)
        for k in range(self.row_count):
            if not self._visit_row(k):
                return False
        return self.propagate()

    def restrict(self, column: int, low: float, high: float) -> bool:
        """Tighten, and pass the change on however small it is."""
        self._wake(column)
        return self.tighten(column, low, high) and self.propagate()

    def propagate(self) -> bool:
        for _ in range(VISITS * self.count + 200):
            if self.head == self.tail:
                break
            k = self._pop()
            if not (self._visit_row(k) if k < self.row_count else self._visit(k - self.row_count)):
                return False
        return True

    def tighten(self, column: int, low: float, high: float) -> bool:
        """An end that is NaN changes nothing."""
        least, most = self.lower[column], self.upper[column]
        if not (low > least or high < most):
            return True
        low = self.member_above(column, low) if low > least else least
        high = self.member_below(column, high) if high < most else most
        if low > high:
            if not low - high <= CROSSING * max(1.0, min(abs(low), abs(high))):
                return False
            low = high = min(max(high, least), most)
        low, high = max(min(low, LARGEST_BOUND), least), min(max(high, -LARGEST_BOUND), most)
        self.lower[column], self.upper[column] = low, high
        width = most - least
        if self._moved(least, low, width) or self._moved(most, high, width):
            self.moves += 1
            self._wake(column)
        return True

    def _moved(self, old: float, new: float, width: float) -> bool:
        change = abs(new - old)
        return change > WORTHWHILE * min(width, abs(new)) and change > DISTINCT * abs(new)

    def member_above(self, column: int, value: float) -> float:
        """The least member that is not below the value; the value, in a continuous column."""
        return self._member(column, value, 1)

    def member_below(self, column: int, value: float) -> float:
        return self._member(column, value, -1)

    def bracket(self, columns: Indices, x: Floats, below: Floats, above: Floats) -> None:
        """Write the members on either side of each value, which are equal if it is one."""
        for k in range(len(columns)):
            below[k] = self.member_below(columns[k], x[k])
            above[k] = self.member_above(columns[k], x[k])

    def parted(self, column: int, at: float, high: float) -> tuple[float, float]:
        """Where the lower part of a split ends and the upper begins. They share no member."""
        below, above = self.member_below(column, at), self.member_above(column, at)
        step = self.steps[column]
        if below < above or not (
            step > 0 or self.list_starts[column] < self.list_starts[column + 1]
        ):
            return below, above
        way = 1 if below + DISTINCT * abs(below) < high else -1
        if self.logged[column]:
            nudge = 0.5 * step * exponential(-below) if step > 0 else 2 * DISTINCT
        else:
            nudge = 0.5 * step if step > 0 else max(2 * DISTINCT * abs(below), 1e-300)
        other = self._member(column, below + way * nudge, way)
        return min(below, other), max(below, other)

    def _member(self, column: int, value: float, way: int) -> float:
        step = self.steps[column]
        if step > 0:
            count = (exponential(value) if self.logged[column] else value) / step
            if not abs(count) < 1e12:  # beyond this, rounding errors approach a step
                return value
            member: float = step * way * ceil(way * count - MEMBERSHIP - 1e-12 * abs(count))
            return logarithm(member) if self.logged[column] else member
        first, last = self.list_starts[column], self.list_starts[column + 1]
        if first == last:
            return value
        value -= way * DISTINCT * (1.0 if self.logged[column] else min(abs(value), LARGEST_BOUND))
        for place in range(last - first):
            listed: float = self.listed[first + place if way > 0 else last - 1 - place]
            if way * listed >= way * value:
                return listed
        return way * inf

    def _wake(self, column: int) -> None:
        for place in range(self.user_starts[column], self.user_starts[column + 1]):
            k = self.users[place]
            if not self.queued[k]:
                self.queued[k] = 1
                self.queue[self.tail] = k
                self.tail = self.tail + 1 if self.tail < self.count else 0

    def _pop(self) -> int:
        k: int = self.queue[self.head]
        self.queued[k] = 0
        self.head = self.head + 1 if self.head < self.count else 0
        return k

    def _visit_row(self, k: int) -> bool:
        if self.row_upper[k] < inf and not self._at_most(k, 1.0, self.row_upper[k]):
            return False
        return self.row_lower[k] == -inf or self._at_most(k, -1.0, -self.row_lower[k])

    def _at_most(self, k: int, sign: float, limit: float) -> bool:
        """Impose sign·row <= limit."""
        room, size, endless = limit, abs(limit), -1
        for entry in range(self.starts[k], self.starts[k + 1]):
            a, j = sign * self.values[entry], self.columns[entry]
            term = a * (self.lower[j] if a > 0 else self.upper[j])
            if abs(term) < inf:
                room, size = room - term, size + abs(term)
            elif endless >= 0:
                return True
            else:
                endless = entry
        room += up(size) - size
        if endless < 0 and room < 0:
            return room >= -CROSSING * max(size, 1.0)
        for entry in range(self.starts[k], self.starts[k + 1]):
            if (endless < 0 or entry == endless) and self.values[entry] != 0:
                a, j = sign * self.values[entry], self.columns[entry]
                end = 0.0 if entry == endless else self.lower[j] if a > 0 else self.upper[j]
                end += room / a
                if not (self.tighten(j, -inf, end) if a > 0 else self.tighten(j, end, inf)):
                    return False
        return True

    def _visit(self, k: int) -> bool:
        w, a, b, curve = self.out[k], self.first[k], self.second[k], self.curves[k]
        if curve is None:
            low, high = product(self.lower[a], self.upper[a], self.lower[b], self.upper[b])
            return self.tighten(w, low, high) and self._divide(w, a, b) and self._divide(w, b, a)
        low, high = curve.image(self.lower[a], self.upper[a])
        if not self.tighten(w, low, high):
            return False
        low, high = curve.preimage(self.lower[a], self.upper[a], self.lower[w], self.upper[w])
        return self.tighten(a, low, high)

    def _divide(self, w: int, a: int, b: int) -> bool:
        low, high = quotient(self.lower[w], self.upper[w], self.lower[b], self.upper[b])
        return self.tighten(a, low, high)
