"""A fill-reducing order of pivots: approximate minimum degree (Amestoy, Davis and Duff, 1996).

The graph is held in quotient form. An eliminated node becomes an *element*, which stands for the
clique of its neighbours, and each remaining variable lists its elements, then its variables.
Variables with equal lists merge into one supervariable, whose weight counts them.
"""

from __future__ import annotations

from math import sqrt

import numpy as np

from sgpsolve.algebra.arrays import Indices
from sgpsolve.algebra.elementwise import check_signals

NONE = -1
DENSE = 10.0
"""A node with more than this times √n neighbours goes last, or every step would scan its list."""


def minimum_degree_order(size: int, rows: Indices, columns: Indices) -> Indices:
    """The nodes in pivot order, given one triangle of the pattern with no entry twice."""
    graph = QuotientGraph(size, rows, columns)
    graph.eliminate_all()
    return np.asarray(graph.order)


class QuotientGraph:
    def __init__(self, size: int, rows: Indices, columns: Indices) -> None:
        self.size = size
        self.order = np.empty(size, np.intp)
        self.start, self.length, self.elements, self.degree = np.zeros((4, size), np.intp)
        """A node's list is `lists[start:start + length]`, and begins with so many elements."""
        self.weight, self.stamp = np.ones((2, size), np.intp)
        """Weight: 0 once merged or eliminated, negated while in the newest element.
        Stamp: 0 for an absorbed element; else `now` plus its weight outside the newest one."""
        self.first, self.after, self.before = np.full((3, size + 1), NONE, np.intp)
        """Linked lists of the variables of each degree."""
        self.first_hashed, self.member = np.full((2, size), NONE, np.intp)
        self.last_member = np.arange(size, dtype=np.intp)
        """`member` chains the variables that a supervariable stands for."""
        self.lists = np.empty(3 * len(rows) + size, np.intp)
        self.now, self.least, self.placed, self.remaining = 2, 0, 0, size
        self._link(rows, columns)
        self._set_dense_aside()

    def _link(self, rows: Indices, columns: Indices) -> None:
        for k in range(len(rows)):
            self.degree[rows[k]] += rows[k] != columns[k]
            self.degree[columns[k]] += rows[k] != columns[k]
        self.used = 0
        for node in range(self.size):
            self.start[node] = self.used
            self.used += self.degree[node]
        for k in range(len(rows)):
            i, j = rows[k], columns[k]
            if i != j:
                self.lists[self.start[i] + self.length[i]] = j
                self.lists[self.start[j] + self.length[j]] = i
                self.length[i] += 1
                self.length[j] += 1

    def _set_dense_aside(self) -> None:
        most = DENSE * sqrt(self.size)
        for node in range(self.size):
            if self.degree[node] > most:
                self.weight[node] = 0
                self.remaining -= 1
                self.order[self.remaining] = node
            else:
                self._enqueue(node)

    def _enqueue(self, node: int) -> None:
        degree = self.degree[node]
        self.after[node], self.before[node] = self.first[degree], NONE
        if self.first[degree] != NONE:
            self.before[self.first[degree]] = node
        self.first[degree] = node
        self.least = min(self.least, degree)

    def _dequeue(self, node: int) -> None:
        if self.after[node] != NONE:
            self.before[self.after[node]] = self.before[node]
        if self.before[node] != NONE:
            self.after[self.before[node]] = self.after[node]
        else:
            self.first[self.degree[node]] = self.after[node]

    def eliminate_all(self) -> None:
        while self.remaining:
            check_signals()
            while self.first[self.least] == NONE:
                self.least += 1
            pivot = self.first[self.least]
            self._dequeue(pivot)
            self._place(pivot)
            self._form_element(pivot)
            begin, end = self.start[pivot], self.used
            for k in range(begin, end):
                self._discount(self.lists[k])
            for k in range(begin, end):
                self._prune(self.lists[k], pivot)
            self.now += self.size + 1
            for k in range(begin, end):
                self._merge_equals(self.lists[k])
            self._finish_element(pivot)

    def _place(self, node: int) -> None:
        self.remaining -= max(self.weight[node], -self.weight[node])
        self.weight[node] = 0
        while node != NONE:
            self.order[self.placed] = node
            self.placed += 1
            node = self.member[node]

    def _form_element(self, pivot: int) -> None:
        """List the pivot's neighbours, direct or through elements, which it then absorbs."""
        if self.used + self.size > len(self.lists):
            self.lists = np.concatenate((self.lists, self.lists))
        own, begin = self.start[pivot], self.used
        for k in range(own, own + self.elements[pivot]):
            element = self.lists[k]
            self._gather(self.start[element], self.start[element] + self.length[element])
            self.stamp[element] = self.length[element] = 0
        self._gather(own + self.elements[pivot], own + self.length[pivot])
        self.start[pivot] = begin

    def _gather(self, begin: int, end: int) -> None:
        for k in range(begin, end):
            node = self.lists[k]
            if self.weight[node] > 0:
                self.weight[node] = -self.weight[node]
                self._dequeue(node)
                self.lists[self.used] = node
                self.used += 1

    def _discount(self, node: int) -> None:
        """Take the node's weight off what each of its elements has outside the new one."""
        for k in range(self.start[node], self.start[node] + self.elements[node]):
            element = self.lists[k]
            if self.stamp[element]:
                if self.stamp[element] < self.now:
                    self.stamp[element] = self.now + self.degree[element]
                self.stamp[element] += self.weight[node]

    def _prune(self, node: int, pivot: int) -> None:
        """Replace what the new element covers by that element, and bound the degree outside it."""
        begin = kept = self.start[node]
        outside = checksum = 0
        for k in range(begin, begin + self.elements[node]):
            element = self.lists[k]
            if self.stamp[element] > self.now:
                outside += self.stamp[element] - self.now
                self.lists[kept], kept, checksum = element, kept + 1, checksum + element
            else:
                self.stamp[element] = 0
        boundary = kept
        for k in range(begin + self.elements[node], begin + self.length[node]):
            other = self.lists[k]
            if self.weight[other] > 0:
                outside += self.weight[other]
                self.lists[kept], kept, checksum = other, kept + 1, checksum + other
        if not outside:  # eliminating it with the pivot causes no fill
            self._place(node)
            return
        self.degree[node] = min(self.degree[node], outside)
        self.lists[kept] = self.lists[boundary]
        self.lists[boundary] = pivot
        self.elements[node], self.length[node] = boundary - begin + 1, kept - begin + 1
        # Its links are free while it is out of the queue, and serve to group equal checksums.
        bucket = self.before[node] = checksum % self.size
        self.after[node] = self.first_hashed[bucket]
        self.first_hashed[bucket] = node

    def _merge_equals(self, node: int) -> None:
        if not self.weight[node]:
            return
        bucket = self.before[node]
        node = self.first_hashed[bucket]
        self.first_hashed[bucket] = NONE
        while node != NONE:
            other = self.after[node]
            while self.weight[node] and other != NONE:
                if self.weight[other] and self._same_lists(node, other):
                    self.weight[node] += self.weight[other]
                    self.weight[other] = 0
                    self.member[self.last_member[node]] = other
                    self.last_member[node] = self.last_member[other]
                other = self.after[other]
            node = self.after[node]

    def _same_lists(self, node: int, other: int) -> bool:
        if self.length[node] != self.length[other]:
            return False
        self.now += 1
        for k in range(self.start[node], self.start[node] + self.length[node]):
            self.stamp[self.lists[k]] = self.now - 1
        for k in range(self.start[other], self.start[other] + self.length[other]):
            if self.stamp[self.lists[k]] != self.now - 1:
                return False
        return True

    def _finish_element(self, pivot: int) -> None:
        """Drop its merged variables, and queue the others with their new degrees."""
        begin = kept = self.start[pivot]
        inside = 0
        for k in range(begin, self.used):
            node = self.lists[k]
            if self.weight[node]:
                self.weight[node] = -self.weight[node]
                inside += self.weight[node]
                self.lists[kept], kept = node, kept + 1
        for k in range(begin, kept):
            node = self.lists[k]
            self.degree[node] = min(self.degree[node] + inside, self.remaining) - self.weight[node]
            self._enqueue(node)
        self.degree[pivot], self.length[pivot], self.used = inside, kept - begin, kept
