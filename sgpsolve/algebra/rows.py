"""Sparse linear rows, each between two sides."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sgpsolve.algebra.arrays import Floats, Indices, Mask, distinct, sum_by


class LinearRows(NamedTuple):
    """lower <= A·x <= upper, with A in compressed rows."""

    starts: Indices
    columns: Indices
    values: Floats
    lower: Floats
    upper: Floats

    @classmethod
    def of(cls, rows: list[tuple[dict[int, float], float, float]]) -> LinearRows:
        return cls(
            np.cumsum([0, *(len(row) for row, _, _ in rows)]).astype(np.int32),
            np.array([j for row, _, _ in rows for j in row], np.int32),
            np.array([a for row, _, _ in rows for a in row.values()], float),
            np.array([low for _, low, _ in rows], float),
            np.array([high for _, _, high in rows], float),
        )

    @classmethod
    def from_entries(
        cls, row: Indices, column: Indices, values: Floats, lower: Floats, upper: Floats
    ) -> LinearRows:
        """Build from entries in any order. Those that share a place are added."""
        width = int(column.max(initial=0)) + 1
        keys, places = distinct(row * width + column)
        starts = (keys // width).searchsorted(np.arange(len(lower) + 1)).astype(np.int32)
        sums = sum_by(places, values, len(keys))
        return cls(starts, (keys % width).astype(np.int32), sums, lower, upper)

    @property
    def entry_row(self) -> Indices:
        return np.arange(len(self.lower)).repeat(np.diff(self.starts))

    def joined(self, more: LinearRows) -> LinearRows:
        starts = np.concatenate((self.starts, more.starts[1:] + self.starts[-1]))
        return LinearRows(
            starts, *(np.concatenate(pair) for pair in zip(self[1:], more[1:], strict=True))
        )

    def select(self, keep: Mask) -> LinearRows:
        entries = keep[self.entry_row]
        starts = np.append(0, np.diff(self.starts)[keep].cumsum()).astype(np.int32)
        parts = self.columns[entries], self.values[entries], self.lower[keep], self.upper[keep]
        return LinearRows(starts, *parts)
