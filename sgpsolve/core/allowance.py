"""How far each constraint may miss because the numbers in it were rounded when they were typed."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sgpsolve.algebra.arrays import Floats, Indices, Mask
from sgpsolve.core.tolerances import DEFAULT_TOLERANCE


class Allowance(NamedTuple):
    """A constraint may miss by `absolute`, but by no more than `relative` times its largest term.

    A relaxation in x is widened by the first and one in ln x by the second, so each of them holds
    every point that the check accepts.
    """

    absolute: Floats
    relative: Floats
    strict: Floats
    """What is left of `absolute` if only numbers that are plainly rounded count."""

    @classmethod
    def none(cls, count: int) -> Allowance:
        return cls(*np.zeros((3, count)))

    def amounts(self, largest_terms: Floats) -> Floats:
        return np.minimum(self.absolute, self.relative * largest_terms)

    def strictly(self) -> Allowance:
        kept = self.strict / np.where(self.absolute > 0, self.absolute, 1.0)
        return self._replace(absolute=self.strict, relative=self.relative * kept)

    def with_margin(self, floors: Floats) -> Allowance:
        """Return what a claim of infeasibility must exceed, given each constraint's least size.

        A constraint whose terms can all vanish is not refuted by bounds of 1e-8 that stand for 0.
        """
        return self._replace(absolute=np.maximum(self.absolute, DEFAULT_TOLERANCE * floors))

    def select(self, constraints: Indices | Mask) -> Allowance:
        return Allowance(*(part[constraints] for part in self))

    def padded(self, count: int) -> Allowance:
        """Return it for a model with further constraints, which must hold exactly."""
        return Allowance(*(np.append(part, np.zeros(count - len(part))) for part in self))
