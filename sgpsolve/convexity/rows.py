"""A model's rows as lists of terms, read one at a time so that a failed proof costs little."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property
from math import log

import numpy as np

from sgpsolve.algebra.arrays import sum_by
from sgpsolve.core.model import Model
from sgpsolve.core.terms import Powers, TermMatrix
from sgpsolve.core.tolerances import CANCELLATION

Terms = Sequence[tuple[Powers, float]]

MOST_PRODUCTS = 200
"""A row that grows by more terms than this is judged only as written, to keep failure cheap."""


class Rows:
    def __init__(self, matrix: TermMatrix) -> None:
        self._matrix = matrix
        self._row_starts = matrix.term_row.searchsorted(np.arange(matrix.row_count + 1))
        self._term_starts = matrix.term_starts()
        self.lengths = self._row_starts[1:] - self._row_starts[:-1]

    def terms(self, row: int) -> Terms:
        matrix, (first, end) = self._matrix, self._row_starts[row : row + 2].tolist()
        starts = self._term_starts[first : end + 1].tolist()
        own, base = slice(starts[0], starts[-1]), starts[0]
        columns, exponents = matrix.entry_column[own].tolist(), matrix.exponents[own].tolist()
        entries = tuple(zip(columns, exponents, strict=True))
        return [
            (entries[starts[t] - base : starts[t + 1] - base], coefficient)
            for t, coefficient in enumerate(matrix.coefficients[first:end].tolist())
        ]


def times(powers: Powers, other: Powers, exponent: float = 1.0) -> Powers:
    """The first product, times the second raised to this exponent."""
    merged = dict(powers)
    for column, a in other:
        merged[column] = merged.get(column, 0.0) + exponent * a
    return tuple(sorted((column, a) for column, a in merged.items() if a))


def multiplied_out(terms: Terms, sums: Mapping[int, Terms]) -> Terms | None:
    """With the whole positive powers of these columns replaced by products of the sums that they
    stand for. None if there are none, or if that takes too many products."""
    opened: list[tuple[Powers, float]] = []
    for powers, coefficient in terms:
        whole = tuple((j, a) for j, a in powers if j in sums and a > 0 and a % 1 == 0)
        size = sum(a * log(len(sums[j]) + 1) for j, a in whole)
        if size > log(MOST_PRODUCTS) or len(opened) > len(terms) + MOST_PRODUCTS:
            return None
        products = [(times(powers, whole, -1.0), coefficient)]
        for factor in (sums[j] for j, a in whole for _ in range(int(a))):
            products = [(times(p, q), b * c) for p, b in products for q, c in factor]
        opened += products
    if opened == terms:
        return None
    like = defaultdict(list)
    for powers, coefficient in opened:
        like[powers].append(coefficient)
    return [
        (key, sum(c)) for key, c in like.items() if abs(sum(c)) > CANCELLATION * max(map(abs, c))
    ]


def common_factor(terms: Terms) -> Powers:
    """Each column's least exponent, which is 0 in a term that lacks it."""
    exponents: dict[int, list[float]] = {}
    for powers, _ in terms:
        for column, a in powers:
            exponents.setdefault(column, []).append(a)
    least = {j: min(own if len(own) == len(terms) else [*own, 0.0]) for j, own in exponents.items()}
    return tuple((column, a) for column, a in least.items() if a)


def ratio(first: Terms, second: Terms) -> float:
    """The number c with first = c·second, or 0 if there is none."""
    others = dict(second)
    if not first or len(first) != len(others) or any(key not in others for key, _ in first):
        return 0.0
    ratios = [coefficient / others[key] for key, coefficient in first]
    return ratios[0] if max(ratios) - min(ratios) <= CANCELLATION * abs(ratios[0]) else 0.0


class StatedSigns:
    """The signs that constraints state outright: `load <= rate` gives that of rate - load."""

    def __init__(self, model: Model, rows: Rows) -> None:
        self._model, self._rows = model, rows

    def of(self, terms: Terms) -> int:
        """1 or -1 if the sum has that sign at every feasible point, else 0."""
        varying, constant = _split(terms)
        for i in self._alike(varying):
            stated, offset = _split(self._rows.terms(1 + i))
            direction = self._model.directions[i]
            # The sum is c·row + excess, and the row has the sign of -direction.
            if c := ratio(varying, stated):
                excess = constant - c * offset
                for sign in (1, -1):
                    if sign * c * direction <= 0 and sign * excess >= 0:
                        return sign
        return 0

    def _alike(self, varying: Terms) -> list[int]:
        """The constraints whose columns have the same checksum as those of these terms."""
        return self._by_checksum.get(
            sum((j + 1) ** 2 for powers, _ in varying for j, _ in powers), []
        )

    @cached_property
    def _by_checksum(self) -> dict[float, list[int]]:
        rows, found = self._model.rows, defaultdict(list)
        checksums = sum_by(rows.entry_row, (rows.entry_column + 1.0) ** 2, rows.row_count)
        for i, checksum in enumerate(checksums[1:].tolist()):
            found[checksum].append(i)
        return found


def _split(terms: Terms) -> tuple[Terms, float]:
    return [term for term in terms if term[0]], sum(c for powers, c in terms if not powers)
