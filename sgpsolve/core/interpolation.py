"""A curve with a continuous slope through a table, for the relaxation of a choice of row."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from sgpsolve.algebra.arrays import Floats


class MonotoneCubic:
    """Through (k, table[k]) for k = 1, 2, ..., and monotone between neighbours.

    The slope at an entry is the harmonic mean of the secants beside it (Fritsch and Butland,
    1984). Unlike SciPy's version, the curve returns every entry exactly, the last one included.
    """

    def __init__(self, table: Sequence[float]) -> None:
        self._heights = np.array(table, float)
        rises = np.diff(self._heights)
        before, after = np.append(rises[:1], rises), np.append(rises, rises[-1:])
        alike = before * after > 0
        slopes = np.zeros(len(table))
        slopes[: len(alike)][alike] = 2 * (before * after)[alike] / (before + after)[alike]
        self._slopes = slopes
        self._squares = np.append(3 * rises - 2 * slopes[:-1] - slopes[1:], 0.0)
        self._cubes = np.append(slopes[:-1] + slopes[1:] - 2 * rises, 0.0)

    def value(self, s: Floats) -> Floats:
        height, slope, square, cube, t = self._piece(s)
        return height + t * (slope + t * (square + t * cube))

    def slope(self, s: Floats) -> Floats:
        _, slope, square, cube, t = self._piece(s)
        return slope + t * (2 * square + 3 * t * cube)

    def second(self, s: Floats) -> Floats:
        _, _, square, cube, t = self._piece(s)
        return 2 * square + 6 * t * cube

    def breaks(self) -> tuple[float, ...]:
        """The entries, and the points of inflection between them."""
        entries = np.arange(1.0, len(self._heights) + 1)
        bent = self._cubes != 0
        t = -self._squares[bent] / (3 * self._cubes[bent])
        return (*entries.tolist(), *(entries[bent] + t)[(t > 0) & (t < 1)].tolist())

    def _piece(self, s: Floats) -> tuple[Floats, Floats, Floats, Floats, Floats]:
        """The coefficients of the cubic that starts at the entry before s, and the way along it."""
        place = np.clip(s - 1, 0, len(self._heights) - 1)
        k = np.nan_to_num(place).astype(np.intp)
        return self._heights[k], self._slopes[k], self._squares[k], self._cubes[k], place - k
