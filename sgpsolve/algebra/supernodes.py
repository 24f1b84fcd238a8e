"""Symbolic factorisation: the pattern of L, as dense panels of columns that share their rows."""

from __future__ import annotations

import numpy as np

from sgpsolve.algebra.arrays import Indices
from sgpsolve.algebra.elementwise import check_signals

NONE = -1
WIDEST = 96
"""Columns in one panel. Matrix products are near their full speed at this width."""
THIN, FITS_CACHE = 60, 300_000
"""Single columns beat panels up to so many multiplications for each column, and so many more in
all, since their list of updates then stays in the processor's cache."""
FREE_ZEROS, ZERO_SHARE = 4, 0.12
"""A panel may store this many zeros, and this share of its size, to take in another column.
Beyond that, the arithmetic on zeros costs more than a further panel's overhead."""


class Supernodes:
    """Panel s holds the columns from `first[s]` up to `first[s + 1]`, numbered in pivot order.

    Its rows, beginning with those columns themselves, are `rows[row_start[s]:row_start[s + 1]]`.
    Its values are stored row by row from `offset[s]`.
    """

    def __init__(self, order: Indices, rows: Indices, columns: Indices) -> None:
        size = self.size = len(order)
        self.position, self.panel_of = np.zeros((2, size), np.intp)
        """Each node's place in pivot order, and by place, its panel."""
        self.first, self.row_start, self.offset = np.zeros((3, size + 1), np.intp)
        self.places = np.empty(len(rows), np.intp)
        """Where each of the matrix's entries is stored in L."""
        self.parent, self.below, self.seen, self.left_start = np.zeros((4, size + 1), np.intp)
        """By place: the parent in the elimination tree, and the number of entries of L below."""
        self.left = np.empty(len(rows), np.intp)
        """The matrix's entries in each row, up to the diagonal."""
        self._begin(order)
        self._list_rows(rows, columns)
        self._grow_tree()
        self._postorder(np.empty((4, size + 1), np.intp))
        self._list_rows(rows, columns)
        self._choose_panels()
        self.rows = np.empty(self.row_start[self.count], np.intp)
        self._find_rows(np.array(self.row_start))
        self._find_places(rows, columns)
        self.parent = self.below = self.seen = self.left_start = self.left = np.empty(0, np.intp)

    def _begin(self, order: Indices) -> None:
        for k in range(self.size):
            self.position[order[k]] = k

    def _list_rows(self, rows: Indices, columns: Indices) -> None:
        self.left_start[:] = 0
        for k in range(len(rows)):
            self.left_start[max(self.position[rows[k]], self.position[columns[k]])] += 1
        for row in range(self.size):
            self.left_start[row + 1] += self.left_start[row]
        for k in range(len(rows)):
            i, j = self.position[rows[k]], self.position[columns[k]]
            self.left_start[max(i, j)] -= 1
            self.left[self.left_start[max(i, j)]] = min(i, j)

    def _grow_tree(self) -> None:
        """Row i of L is the union of the paths up the tree from the entries in row i of A."""
        for row in range(self.size):
            check_signals()
            self.parent[row], self.seen[row] = NONE, row
            for k in range(self.left_start[row], self.left_start[row + 1]):
                column = self.left[k]
                while self.seen[column] != row:
                    if self.parent[column] == NONE:
                        self.parent[column] = row
                    self.seen[column] = row
                    self.below[column] += 1
                    column = self.parent[column]

    def _postorder(self, scratch: Indices) -> None:
        """Renumber so that each subtree is consecutive, which brings like columns together."""
        size = self.size
        descendants, label, parents, counts = scratch[0], scratch[1], scratch[2], scratch[3]
        descendants[:] = 0
        for node in range(size):
            parents[node] = size if self.parent[node] == NONE else self.parent[node]
            counts[node] = self.below[node]
            descendants[parents[node]] += descendants[node] + 1
        label[size] = descendants[size] = size
        for node in range(size - 1, -1, -1):
            # From here on, a labelled node's `descendants` is the end of its unused labels.
            label[node] = descendants[parents[node]] - 1
            descendants[parents[node]] = label[node] - descendants[node]
            descendants[node] = label[node]
        for node in range(size):
            self.parent[label[node]] = label[parents[node]]
            self.below[label[node]] = counts[node]
            self.position[node] = label[self.position[node]]

    def _choose_panels(self) -> None:
        self.count, self.multiplications = 0, 0.0
        for column in range(self.size):
            self.multiplications += 0.5 * self.below[column] * (self.below[column] + 1)
        self.is_thin = self.multiplications <= THIN * self.size + FITS_CACHE
        widest = 1 if self.is_thin else WIDEST
        width = zeros = 0
        for column in range(self.size):
            below, width = self.below[column], width + 1
            self.panel_of[column] = self.count
            if self.parent[column] == column + 1 < self.size and width < widest:
                zeros += width * (self.below[column + 1] + 1 - below)
                if zeros <= FREE_ZEROS + ZERO_SHARE * width * (below + 0.5 * width):
                    continue
            self.first[self.count + 1] = column + 1
            self.row_start[self.count + 1] = self.row_start[self.count] + width + below
            self.offset[self.count + 1] = self.offset[self.count] + (width + below) * width
            self.count += 1
            width = zeros = 0

    def _find_rows(self, filled: Indices) -> None:
        """The same paths as in `_grow_tree`, a panel at a time."""
        self.seen[:] = NONE
        for row in range(self.size):
            own = self.panel_of[row]
            self.rows[filled[own]], self.seen[own] = row, row
            filled[own] += 1
            for k in range(self.left_start[row], self.left_start[row + 1]):
                panel = self.panel_of[self.left[k]]
                while self.seen[panel] != row:
                    self.rows[filled[panel]], self.seen[panel] = row, row
                    filled[panel] += 1
                    panel = self.panel_of[self.parent[self.first[panel + 1] - 1]]

    def _find_places(self, rows: Indices, columns: Indices) -> None:
        for k in range(len(rows)):
            i, j = self.position[rows[k]], self.position[columns[k]]
            row, column = max(i, j), min(i, j)
            panel = self.panel_of[column]
            low, high = self.row_start[panel], self.row_start[panel + 1]
            while self.rows[low] != row:
                middle = (low + high) // 2
                low, high = (middle, high) if self.rows[middle] <= row else (low, middle)
            width = self.first[panel + 1] - self.first[panel]
            along = (low - self.row_start[panel]) * width + column - self.first[panel]
            self.places[k] = self.offset[panel] + along
