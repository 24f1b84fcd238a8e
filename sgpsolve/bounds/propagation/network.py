"""What propagation runs over: quantities that have intervals, and the relations between them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sgpsolve.algebra.arrays import Floats, Indices, Mask
from sgpsolve.bounds.curve import Curve
from sgpsolve.bounds.members import Members
from sgpsolve.core.terms import TermMatrix

NO_SLOT = -1


@dataclass(frozen=True, eq=False)
class Network:
    """Each quantity has a *slot*, which is its column in `terms`.

    A relation is a sum, maximum or minimum of terms, or else a curve of one slot. It either gives
    the value of its output slot, or is a sum with no output that must lie between two sides.
    """

    terms: TermMatrix
    """Row i belongs to relation i."""
    lower: Floats
    """The sides of each row of `terms` that has no output."""
    upper: Floats
    reductions: Indices
    """For each row of `terms`: 0 for a sum, 1 for a maximum, -1 for a minimum."""
    curves: list[Curve]
    """The remaining relations."""
    curve_inputs: Indices
    outputs: Indices
    """The slot of each relation, or NO_SLOT."""
    order: Indices
    """The relations, each after those that define its inputs."""
    nonzero: Mask
    """The slots that cannot be 0, such as divisors."""
    members: Members

    def neighbours(self) -> tuple[Indices, Indices]:
        """Return the relations that each slot takes part in, as CSR pointers and indices."""
        relations = np.arange(len(self.outputs))
        slots = np.concatenate([self.terms.entry_column, self.curve_inputs, self.outputs])
        owners = np.concatenate(
            [self.terms.entry_row, relations[self.terms.row_count :], relations]
        )
        order = slots.argsort(kind="stable")
        return slots[order].searchsorted(np.arange(len(self.nonzero) + 1)), owners[order]
