"""The intervals during propagation, and the worklist of relations that they have disturbed."""

from __future__ import annotations

from math import inf

import numpy as np

from sgpsolve.algebra.arrays import Floats, plain_view
from sgpsolve.bounds.propagation.network import Network

WORTHWHILE_GAIN = 0.02
"""A bound's neighbours are revised again if it moved by this share of its interval, or of its own
size if that is less. Smaller gains are kept, but chasing them would converge only linearly."""
SETTLED = 1e-9
"""A bound that moved by less than this, relative to its size, moved by rounding alone."""


class Store:
    """Narrows the box last given to `attach`, in place.

    Methods that narrow return False if a slot becomes empty. Their `source` is a relation that need
    not be told of the change, or -1.
    """

    def __init__(self, network: Network, largest: float) -> None:
        starts, neighbours = network.neighbours()
        self.neighbour_starts, self.neighbours = plain_view(starts), plain_view(neighbours)
        self.members, self.largest = network.members, largest
        self.never_zero = network.nonzero.astype(np.uint8)
        self.excludes_zero = self.never_zero.copy()
        self.nonzero = plain_view(self.excludes_zero)
        self.capacity, self.head, self.length, self.moves = len(network.outputs), 0, 0, 0
        self.queue = plain_view(np.zeros(self.capacity, np.intp))
        self.waiting = plain_view(np.zeros(self.capacity, np.uint8))
        self.attach(np.zeros(len(self.excludes_zero)), np.zeros(len(self.excludes_zero)))

    def attach(self, lower: Floats, upper: Floats) -> None:
        self.lower, self.upper = plain_view(lower), plain_view(upper)
        self.excludes_zero[:] = self.never_zero
        while self.length:
            self.pop()

    def push(self, relation: int) -> None:
        if not self.waiting[relation]:
            self.queue[(self.head + self.length) % self.capacity] = relation
            self.waiting[relation] = 1
            self.length += 1

    def pop(self) -> int:
        relation: int = self.queue[self.head]
        self.head = (self.head + 1) % self.capacity
        self.length -= 1
        self.waiting[relation] = 0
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
        if self.lower[slot] == 0 or self.upper[slot] == 0:
            self.push_neighbours(slot, source)
        return self.settle(slot, self.lower[slot], self.upper[slot])

    def narrow(self, slot: int, low: float, high: float, source: int = -1) -> bool:
        """Intersect the slot's interval with this one. An end that is NaN changes nothing."""
        least, most = self.lower[slot], self.upper[slot]
        if not (low > least or high < most):
            return True
        low, high = low if low > least else least, high if high < most else most
        if low > high and not self.members.is_discrete(slot):
            return False
        low, high = max(min(low, self.largest), least), min(max(high, -self.largest), most)
        if not self.settle(slot, low, high):
            return False
        low, high = self.lower[slot], self.upper[slot]
        if _is_gain(least, low, most - least) or _is_gain(-most, -high, most - least):
            self.moves += 1
            self.push_neighbours(slot, -1 if self.members.is_discrete(slot) else source)
        return True

    def settle_all(self) -> bool:
        slot, count = 0, len(self.lower)
        while slot < count and self.settle(slot, self.lower[slot], self.upper[slot]):
            slot += 1
        return slot == count

    def settle(self, slot: int, low: float, high: float) -> bool:
        """Set the interval, after rounding it inward to the slot's members."""
        members = self.members
        if members.is_discrete(slot):
            low, high = members.above(slot, low), members.below(slot, high)
            if self.nonzero[slot] and low == 0:
                low = members.next_member(slot, low, 1)
            if self.nonzero[slot] and high == 0:
                high = members.next_member(slot, high, -1)
        self.lower[slot], self.upper[slot] = low, high
        return not (low > high or (low == 0 and high == 0 and self.nonzero[slot]))


def _is_gain(before: float, after: float, width: float) -> bool:
    """Tell whether a lower bound has risen by enough to be worth passing on."""
    if before == -inf:
        return after > -inf
    size = max(abs(before), abs(after))
    return after - before > max(WORTHWHILE_GAIN * min(width, size), SETTLED * size)
