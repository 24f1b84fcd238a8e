"""Where a model's variables may lie. It travels apart from the model, so one model serves many."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from sgpsolve.algebra.arrays import Floats, Indices, Mask


@dataclass(frozen=True, eq=False)
class Box:
    lower: Floats
    """0 for a variable declared without a lower bound."""
    upper: Floats
    positive: Mask
    """True where zero is excluded: no lower bound was declared, or one above 0."""

    def __len__(self) -> int:
        return len(self.lower)

    @property
    def reaches_zero(self) -> Mask:
        """The variables that may be 0, or come as near to it as they like."""
        return (self.lower <= 0) & (self.upper >= 0)

    def clip(self, x: Floats) -> Floats:
        return np.minimum(np.maximum(x, self.lower), self.upper)

    def narrowed(self, lower: Floats, upper: Floats) -> Box:
        """The part of the box that is also within these bounds."""
        lower = np.maximum(self.lower, lower)
        return Box(lower, np.minimum(self.upper, upper), self.positive | (lower > 0))

    def fixed(self, variables: Indices | Mask, x: Floats) -> Box:
        """Return the box with these variables held at their values in x."""
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[variables] = upper[variables] = x[variables]
        return Box(lower, upper, self.positive | (lower > 0))


@dataclass(frozen=True, eq=False)
class Domains:
    """The discrete variables. Each one's bounds in the box are members of its domain."""

    steps: Floats
    """For each variable, the number that it must be a multiple of, or else 0."""
    catalogues: Mapping[int, Floats]
    """For a variable that takes one of a list: the list, rising."""

    @property
    def columns(self) -> Indices:
        return np.union1d(np.flatnonzero(self.steps), np.array(list(self.catalogues), np.intp))

    def nearest_members(self, x: Floats) -> Floats:
        """Return x with each discrete variable at the member that is nearest to it."""
        x, stepped = x.copy(), np.flatnonzero(self.steps)
        x[stepped] = np.round(x[stepped] / self.steps[stepped]) * self.steps[stepped] + 0.0
        for j, values in self.catalogues.items():
            x[j] = values[np.abs(values - x[j]).argmin()]
        return x
