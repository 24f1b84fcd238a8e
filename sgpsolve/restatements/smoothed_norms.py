"""A model with each norm sqrt(s) smoothed to sqrt(s + ε²), which has a derivative where s is 0."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from sgpsolve.algebra.arrays import Floats, Mask, marked
from sgpsolve.core.box import Box
from sgpsolve.core.candidate import Candidate
from sgpsolve.core.model import Model
from sgpsolve.core.operators import IDENTITY
from sgpsolve.core.terms import TermMatrix
from sgpsolve.restatements import Restatement


class SmoothedNorms(Restatement):
    """`shifts` has the ε² of each intermediate."""

    def __init__(self, model: Model, box: Box, shifts: Floats) -> None:
        parts, self._shifts = model.intermediates, shifts
        assert parts is not None
        constants = TermMatrix.from_rows([{(): c} if c else {} for c in shifts.tolist()], 0)
        parts = replace(parts, arguments=parts.arguments.plus(constants))
        self.model, self.box = replace(model, intermediates=parts, multiply_out=None), box

    def apply(self, point: Candidate) -> Candidate:
        return Candidate(point.x, point.multipliers)

    def invert(self, point: Candidate) -> Candidate:
        return point._replace(subgradient=point.subgradient._replace(shifts=self._shifts))


def norms(model: Model, box: Box) -> Mask:
    """Mark the intermediates that are sums of squares under a root."""
    if (parts := model.intermediates) is None:
        return np.zeros(0, bool)
    arguments = parts.arguments
    signed = np.append(box.lower < 0, parts.where(lambda row: row.least < 0))
    odd = arguments.entry_row[signed[arguments.entry_column] & (arguments.exponents % 2 == 1)]
    negative = marked(np.append(odd, arguments.term_row[arguments.coefficients < 0]), len(parts))
    return model.under_root[len(box) :] & parts.using(IDENTITY) & ~negative
