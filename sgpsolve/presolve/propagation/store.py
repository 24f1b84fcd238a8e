"""The intervals during one propagation, and the worklist of relations that they have disturbed."""

from __future__ import annotations

from math import ceil, floor, isfinite
from typing import Any

import numpy as np

from sgpsolve.core.box import Domains
from sgpsolve.presolve.propagation.network import Network, view

WORTHWHILE_GAIN = 0.01
"""A bound's neighbours are revised again if it moved by this share of its interval, or of its own
size if that is less. Smaller gains are kept, but chasing them would converge only linearly."""
SETTLED = 1e-8
"""A bound that moved by less than this, relative to its size, moved by tolerances alone."""
MOST_VISITS = 30
"""Revisions of one relation in one run. Cycles such as x <= y/2, y <= x/2 would never end."""
MEMBER_TOLERANCE = 1e-9
"""How near a bound may pass to a discrete value, relative to the value, and still admit it."""


class Store:
    """The one owner of the intervals. Methods that narrow return False if a slot becomes empty.

    Their `source` is a relation that need not be told of the change, or -1.
    """

    def __init__(self, network: Network, domains: Domains | None) -> None:
        slots, relations = len(network.nonzero), len(network.outputs)
        self.lower, self.upper = view(np.zeros(slots)), view(np.zeros(slots))
        self.nonzero = view(np.zeros(slots, np.uint8))
        starts, neighbours = network.neighbours()
        self.neighbour_starts, self.neighbours = view(starts), view(neighbours)

        steps, sizes = np.zeros(slots), np.zeros(slots + 1, np.intp)
        members: list[Any] = [np.zeros(0)]
        if domains is not None:
            steps[: len(domains.steps)] = domains.steps
            for column, catalogue in sorted(domains.catalogues.items()):
                sizes[column + 1] = len(catalogue)
                members.append(catalogue)
        self.steps, self.member_starts = view(steps), view(sizes.cumsum())
        self.members = view(np.concatenate(members))

        self.queue = view(np.zeros(relations, np.intp))
        self.visits = view(np.zeros(relations, np.intp))
        self.waiting = view(np.zeros(relations, np.uint8))
        self.capacity, self.head, self.length = relations, 0, 0

    def clear_worklist(self) -> None:
        self.head, self.length = 0, 0
        for relation in range(self.capacity):
            self.visits[relation], self.waiting[relation] = 0, 0

    def push_all(self, relations: Any) -> None:
        for place in range(len(relations)):
            self.push(relations[place])

    def push(self, relation: int) -> None:
        if not self.waiting[relation] and self.visits[relation] < MOST_VISITS:
            self.queue[(self.head + self.length) % self.capacity] = relation
            self.waiting[relation] = 1
            self.length += 1

    def pop(self) -> int:
        relation: int = self.queue[self.head]
        self.head = (self.head + 1) % self.capacity
        self.length -= 1
        self.waiting[relation] = 0
        self.visits[relation] += 1
        return relation

    def push_neighbours(self, slot: int, source: int) -> None:
        for place in range(self.neighbour_starts[slot], self.neighbour_starts[slot + 1]):
            if self.neighbours[place] != source:
                self.push(self.neighbours[place])

    def may_vanish(self, slot: int) -> bool:
        return bool(self.lower[slot] <= 0 <= self.upper[slot] and not self.nonzero[slot])

    def exclude_zero(self, slot: int, source: int) -> bool:
        if not self.may_vanish(slot):
            return True
        self.nonzero[slot] = 1
        self.push_neighbours(slot, source)
        return self.settle(slot, self.lower[slot], self.upper[slot])

    def narrow(self, slot: int, low: float, high: float, source: int) -> bool:
        before_low, before_high = self.lower[slot], self.upper[slot]
        if low <= before_low and before_high <= high:
            return True
        if not self.settle(slot, max(low, before_low), min(high, before_high)):
            return False
        low, high, width = self.lower[slot], self.upper[slot], before_high - before_low
        if self._is_discrete(slot):
            if low > before_low or high < before_high:
                self.push_neighbours(slot, source)
        elif _is_gain(before_low, low, width) or _is_gain(-before_high, -high, width):
            self.push_neighbours(slot, source)
        return True

    def settle_all(self, count: int) -> bool:
        slot = 0
        while slot < count and self.settle(slot, self.lower[slot], self.upper[slot]):
            slot += 1
        return slot == count

    def settle(self, slot: int, low: float, high: float) -> bool:
        """Set the interval, after rounding it inward to the slot's domain."""
        if self.steps[slot] > 0:
            low, high = self._round_to_steps(slot, low, high)
        elif self._is_discrete(slot):
            low, high = self._round_to_members(slot, low, high)
        self.lower[slot], self.upper[slot] = low, high
        return not (low > high or (low == 0 and high == 0 and self.nonzero[slot]))

    def _is_discrete(self, slot: int) -> bool:
        return bool(self.steps[slot] > 0 or self.member_starts[slot] < self.member_starts[slot + 1])

    def _round_to_steps(self, slot: int, low: float, high: float) -> tuple[float, float]:
        step = self.steps[slot]
        first, last = _next_whole(low / step), -_next_whole(-high / step)
        if self.nonzero[slot]:
            first, last = 1.0 if first == 0 else first, -1.0 if last == 0 else last
        return first * step + 0.0, last * step + 0.0  # adding zero turns -0.0 into 0.0

    def _round_to_members(self, slot: int, low: float, high: float) -> tuple[float, float]:
        first, last = self.member_starts[slot], self.member_starts[slot + 1] - 1
        while first <= last and not self._admits(slot, low, high, self.members[first]):
            first += 1
        if first > last:
            return 1.0, 0.0
        while not self._admits(slot, low, high, self.members[last]):
            last -= 1
        return self.members[first], self.members[last]

    def _admits(self, slot: int, low: float, high: float, member: float) -> bool:
        if member == 0 and self.nonzero[slot]:
            return False
        margin = MEMBER_TOLERANCE * abs(member)
        return low <= member + margin and member - margin <= high


def _next_whole(x: float) -> float:
    """The least whole number that a lower bound of x admits."""
    if not isfinite(x):
        return x
    nearest = float(floor(x))
    return nearest if x - nearest <= MEMBER_TOLERANCE * abs(nearest) else float(ceil(x))


def _is_gain(before: float, after: float, width: float) -> bool:
    """Has a lower bound risen by enough to be worth passing on?"""
    if not isfinite(before):
        return isfinite(after)
    size = max(abs(before), abs(after))
    return after - before > max(WORTHWHILE_GAIN * min(width, size), SETTLED * size)
