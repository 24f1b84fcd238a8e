"""Left-looking supernodal LDL' without pivoting (Ng and Peyton, 1993).

Small panels are worked by plain loops, and large ones by BLAS.
"""

from __future__ import annotations

from math import isfinite
from time import perf_counter

import numpy as np
from scipy.linalg.blas import dtrsm

from sgpsolve.algebra.arrays import Floats
from sgpsolve.algebra.elementwise import check_signals, fill
from sgpsolve.algebra.supernodes import Supernodes

NONE = -1
WORTH_BLAS = 5000
"""Multiplications that a loop does in the time that a call through NumPy takes to begin."""
BETWEEN_CHECKS = 1_000_000
"""Multiplications between looks at the clock and at Ctrl-C: a millisecond's worth at most."""


class SupernodalLdl:
    """See `ldl.Factorization` for the interface."""

    def __init__(self, pattern: Supernodes) -> None:
        self.pattern = pattern
        size = self.pattern.size
        self.values, self.vector = np.zeros(len(self.pattern.places) + 1), np.zeros(size)
        self._values, self._vector = self.values, self.vector
        self._storage = np.empty(self.pattern.offset[self.pattern.count])
        self._lower = self._storage
        self._diagonal, self._work = np.empty(size), np.empty(max(size, WORTH_BLAS))
        self._row_offset, self._waiting, self._behind, self._cursor = np.empty((4, size), np.intp)
        """Where each row lies in the current panel; for each panel, a linked list of those that
        have yet to update it; and how far down its rows each has come."""
        self._unchecked = 0

    def factor(self, deadline: float) -> int:
        pattern, negatives = self.pattern, 0
        fill(self._lower, 0.0)
        for k in range(len(pattern.places)):
            self._lower[pattern.places[k]] = self._values[k]
        self._waiting[:] = NONE
        for panel in range(pattern.count):
            self._collect_updates(panel)
            if not self._factor_panel(panel):
                return NONE
            if self._unchecked > BETWEEN_CHECKS:
                self._unchecked = 0
                check_signals()
                if perf_counter() > deadline:
                    raise TimeoutError
        for k in range(pattern.size):
            negatives += self._diagonal[k] < 0
        return negatives

    def _collect_updates(self, panel: int) -> None:
        pattern = self.pattern
        first, end = pattern.first[panel], pattern.first[panel + 1]
        offset = pattern.offset[panel] - first
        for i in range(pattern.row_start[panel], pattern.row_start[panel + 1]):
            self._row_offset[pattern.rows[i]] = offset
            offset += end - first
        source = self._waiting[panel]
        while source != NONE:
            following, top = self._behind[source], self._cursor[source]
            bottom = top + 1
            while bottom < pattern.row_start[source + 1] and pattern.rows[bottom] < end:
                bottom += 1
            self._update(source, top, bottom)
            self._wait(source, bottom)
            source = following

    def _wait(self, source: int, cursor: int) -> None:
        """Queue a finished panel at the next panel that it updates."""
        pattern = self.pattern
        if cursor < pattern.row_start[source + 1]:
            target = pattern.panel_of[pattern.rows[cursor]]
            self._cursor[source], self._behind[source] = cursor, self._waiting[target]
            self._waiting[target] = source

    def _update(self, source: int, top: int, bottom: int) -> None:
        """Subtract L·D·L' for the source's rows from `top` on, and its columns up to `bottom`."""
        pattern = self.pattern
        first, end = pattern.first[source], pattern.row_start[source + 1]
        width = pattern.first[source + 1] - first
        base = pattern.offset[source] - pattern.row_start[source] * width
        multiplications = (end - top) * (bottom - top) * width
        self._unchecked += multiplications
        if multiplications > WORTH_BLAS and width > 2:
            block = self._storage[base + top * width : base + end * width].reshape(-1, width)
            scaled = block[: bottom - top] * np.asarray(self._diagonal)[first : first + width]
            self._subtract(block.dot(scaled.T), top)
            return
        for j in range(top, bottom):
            for t in range(width):
                scaled_entry = self._lower[base + j * width + t] * self._diagonal[first + t]
                self._work[(j - top) * width + t] = scaled_entry
        for i in range(top, end):
            offset = self._row_offset[pattern.rows[i]]
            for j in range(top, min(i + 1, bottom)):
                product = self._dot(base + i * width, (j - top) * width, width)
                self._lower[offset + pattern.rows[j]] -= product

    def _subtract(self, products: Floats, top: int) -> None:
        pattern = self.pattern
        for i in range(products.shape[0]):
            offset = self._row_offset[pattern.rows[top + i]]
            for j in range(min(i + 1, products.shape[1])):
                self._lower[offset + pattern.rows[top + j]] -= products[i, j]

    def _dot(self, in_lower: int, in_work: int, length: int) -> float:
        """As two sums, so that each addition need not wait for the one before."""
        even = (
            self._lower[in_lower + length - 1] * self._work[in_work + length - 1]
            if length & 1
            else 0.0
        )
        odd = 0.0
        for t in range(0, length - 1, 2):
            even += self._lower[in_lower + t] * self._work[in_work + t]
            odd += self._lower[in_lower + t + 1] * self._work[in_work + t + 1]
        return even + odd

    def _factor_panel(self, panel: int) -> bool:
        pattern = self.pattern
        first, offset = pattern.first[panel], pattern.offset[panel]
        width = pattern.first[panel + 1] - first
        height = pattern.row_start[panel + 1] - pattern.row_start[panel]
        by_blas = (height - width) * width * width > 4 * WORTH_BLAS
        for i in range(width if by_blas else height):
            row = offset + i * width
            for j in range(min(i, width)):
                self._work[j] = self._lower[row + j] - self._dot(offset + j * width, 0, j)
                self._lower[row + j] = self._work[j] / self._diagonal[first + j]
            if i < width:
                pivot = self._diagonal[first + i] = self._lower[row + i] - self._dot(row, 0, i)
                if pivot == 0 or not isfinite(pivot):
                    return False
        if by_blas:
            block = self._storage[offset : offset + height * width].reshape(-1, width)
            dtrsm(1.0, block[:width].T, block[width:].T, trans_a=1, diag=1, overwrite_b=1)
            block[width:] /= np.asarray(self._diagonal)[first : first + width]
        self._wait(panel, pattern.row_start[panel] + width)
        return True

    def pivots(self) -> Floats:
        pivots: Floats = np.asarray(self._diagonal)[np.asarray(self.pattern.position)]
        return pivots

    def solve(self) -> None:
        pattern = self.pattern
        for k in range(pattern.size):
            self._work[pattern.position[k]] = self._vector[k]
        for panel in range(pattern.count):
            self._forward(panel)
        for k in range(pattern.size):
            self._work[k] /= self._diagonal[k]
        for panel in range(pattern.count - 1, -1, -1):
            self._backward(panel)
        for k in range(pattern.size):
            self._vector[k] = self._work[pattern.position[k]]

    def _forward(self, panel: int) -> None:
        pattern = self.pattern
        first, top = pattern.first[panel], pattern.row_start[panel]
        width = pattern.first[panel + 1] - first
        for i in range(1, pattern.row_start[panel + 1] - top):
            row, product = pattern.offset[panel] + i * width, 0.0
            for t in range(min(i, width)):
                product += self._lower[row + t] * self._work[first + t]
            self._work[pattern.rows[top + i]] -= product

    def _backward(self, panel: int) -> None:
        pattern = self.pattern
        first, top = pattern.first[panel], pattern.row_start[panel]
        width = pattern.first[panel + 1] - first
        for i in range(pattern.row_start[panel + 1] - top - 1, 0, -1):
            row, known = pattern.offset[panel] + i * width, self._work[pattern.rows[top + i]]
            for t in range(min(i, width)):
                self._work[first + t] -= self._lower[row + t] * known
