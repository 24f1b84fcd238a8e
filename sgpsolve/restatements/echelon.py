"""Equalities combined so that their large terms cancel exactly, and what they say of traces shows.

Beside w = 2, both w + h == 2 and w + 2·o == 2 hold to rounding whatever the traces h and o are.
Their difference is h == 2·o. Gaussian elimination on the terms, largest first, finds such rows. In
chemistry this is the choice of the major species as the basis.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np

from sgpsolve.algebra.arrays import Floats, Mask
from sgpsolve.core.box import Box
from sgpsolve.core.candidate import Candidate
from sgpsolve.core.model import Model
from sgpsolve.core.terms import Powers, TermMatrix
from sgpsolve.core.tolerances import ROUNDING
from sgpsolve.restatements import Restatement

TRACE = 1e-6
"""A term below this share of its row passes a relative tolerance whatever its value."""

Row = dict[Powers, float]
Key = TypeVar("Key")


class Combination(NamedTuple):
    terms: Row
    weights: dict[int, float]
    """The multiple of each of the model's rows that is in it."""


class EchelonForm(Restatement):
    """Each row in `combined` is replaced by its combination, which has earlier rows only."""

    def __init__(self, model: Model, box: Box, combined: dict[int, Combination]) -> None:
        rows, self._combined = model.rows.to_rows(), combined
        for i, combination in combined.items():
            rows[i] = combination.terms
        matrix = TermMatrix.from_rows(rows, model.rows.column_count)
        self.model, self.box = replace(model, rows=matrix, multiply_out=None), box

    def apply(self, point: Candidate) -> Candidate:
        multipliers = point.multipliers.copy()
        for i, combination in reversed(self._combined.items()):
            for other, weight in combination.weights.items():
                multipliers[other - 1] -= (other != i) * weight * multipliers[i - 1]
        return point._replace(multipliers=multipliers)

    def invert(self, point: Candidate) -> Candidate:
        multipliers = point.multipliers.copy()
        for i, combination in self._combined.items():
            for other, weight in combination.weights.items():
                multipliers[other - 1] += (other != i) * weight * point.multipliers[i - 1]
        return point._replace(multipliers=multipliers)


def echelon_form(model: Model, box: Box, point: Floats, traces: Mask) -> EchelonForm | None:
    """Return None if no combination of the equalities is much smaller than they are at the point.

    `point` has the intermediates too, and `traces` marks the terms that are traces there.
    """
    is_equality = np.append(False, model.directions == 0)
    with_traces = set(model.rows.term_row[traces & is_equality[model.rows.term_row]].tolist())
    if not with_traces or np.count_nonzero(is_equality) < 2:
        return None
    every = model.rows.to_rows()
    products = {powers for i in with_traces for powers in every[i] if powers}
    equalities = np.flatnonzero(is_equality).tolist()
    rows = {i: every[i] for i in equalities if not products.isdisjoint(every[i])}
    listed = list({powers: None for row in rows.values() for powers in row})
    values = TermMatrix.from_rows([{powers: 1.0} for powers in listed], len(point)).values(point)
    sizes = dict(zip(listed, np.abs(values).tolist(), strict=True))
    combined = {
        i: combination
        for i, combination in _eliminated(rows, sizes).items()
        if 0 < _largest(combination.terms, sizes)[0] < TRACE * _largest(rows[i], sizes)[0]
    }
    return EchelonForm(model, box, combined) if combined else None


def _largest(row: Row, sizes: dict[Powers, float]) -> tuple[float, Powers]:
    return max(((abs(c) * sizes[powers], powers) for powers, c in row.items()), default=(0.0, ()))


def _eliminated(rows: dict[int, Row], sizes: dict[Powers, float]) -> dict[int, Combination]:
    """Let each row in turn remove its largest term from the rows after it, so that none grows."""
    reduced = {i: Combination(row.copy(), {i: 1.0}) for i, row in rows.items()}
    users: dict[Powers, set[int]] = defaultdict(set)
    for i, row in rows.items():
        for powers in row:
            users[powers].add(i)
    for i, (row, weights) in reduced.items():
        size, pivot = _largest(row, sizes)
        for later in [k for k in users[pivot] if size and k > i and pivot in reduced[k].terms]:
            multiple = reduced[later].terms[pivot] / row[pivot]
            _subtract(reduced[later].terms, multiple, row)
            _subtract(reduced[later].weights, multiple, weights)
            for powers in row:
                users[powers].add(later)
    return reduced


def _subtract(target: dict[Key, float], multiple: float, source: dict[Key, float]) -> None:
    for key, value in source.items():
        target[key] = target.get(key, 0.0) - multiple * value
        if abs(target[key]) <= ROUNDING * abs(multiple * value):
            del target[key]
