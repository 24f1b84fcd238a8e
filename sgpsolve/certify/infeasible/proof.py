"""Proofs that constraints cannot hold: by propagation, or by a relaxation that is empty.

These are the means by which a global search finds a box empty, with the same allowance.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sgpsolve.algebra.arrays import Floats, Mask, marked
from sgpsolve.bounds.propagation import Propagator
from sgpsolve.certify.infeasible.deletion_filter import needed_members
from sgpsolve.core.box import Box
from sgpsolve.core.model import Model
from sgpsolve.presolve.scaling import constraint_floors
from sgpsolve.restatements.parts import Part


class Proof(NamedTuple):
    """The rows and bounds that a proof needs. Row 0 is the objective, which may have a domain."""

    rows: Mask
    lower: Mask
    upper: Mask
    positive: Mask
    """The variables that must be strictly positive, as they are only by default."""


class Prover:
    def __init__(self, model: Model, box: Box, x: Floats, sizes: Floats, deadline: float) -> None:
        """x is where the constraints come nearest to holding, as far as is known."""
        self._model, self._box, self._x, self._deadline = model, box, x, deadline
        self._allowance, self._sizes = (
            model.allowance(x).with_margin(constraint_floors(model, box, sizes)),
            sizes,
        )

    def prove(self, rows: Mask, by_relaxation: bool) -> Proof | None:
        """Return a proof from as few of these rows as will do, or None if they are not enough."""
        box, deadline, count = self._box, self._deadline, len(self._box)

        def is_empty(kept: Mask, within: Box) -> bool:
            return self._is_empty(kept, within, by_relaxation)

        if not is_empty(rows, box):
            return None
        if rows[0] and is_empty(constraints := rows & (np.arange(len(rows)) > 0), box):
            rows = constraints
        rows = needed_members(rows, lambda kept: is_empty(kept, box), deadline)
        matrix = self._model.rows
        used = marked(matrix.entry_column[rows[matrix.entry_row]], matrix.column_count)
        used, by_default = self._model.columns_under(used)[:count], box.positive & (box.lower == 0)
        stated = np.append(np.isfinite(box.lower) & ~by_default, np.isfinite(box.upper))
        bounds = needed_members(
            stated & np.tile(used, 2),
            lambda kept: is_empty(rows, self._with(kept, by_default)),
            deadline,
        )
        positive = needed_members(
            used & by_default & ~self._model.under_root[:count],
            lambda kept: is_empty(rows, self._with(bounds, kept)),
            deadline,
        )
        return Proof(rows, bounds[:count], bounds[count:], positive)

    def _with(self, bounds: Mask, positive: Mask) -> Box:
        """Return the box with only these lower and upper bounds, and these variables positive.

        One that is under a root always keeps its sign.
        """
        box, count = self._box, len(self._box)
        under_root = self._model.under_root[:count]
        positive = box.positive & (positive | under_root | bounds[:count] & (box.lower > 0))
        lower = np.where(bounds[:count], box.lower, np.where(positive | under_root, 0.0, -np.inf))
        return Box(lower, np.where(bounds[count:], box.upper, np.inf), positive)

    def _is_empty(self, rows: Mask, box: Box, by_relaxation: bool) -> bool:
        part = Part(self._model, box, rows, np.ones(len(box), bool))
        allowance = self._allowance.select(rows[1:])
        if (
            Propagator(part.model, None, allowance.absolute).narrow(box, deadline=self._deadline)
            is None
        ):
            return True
        if not (by_relaxation and rows[1:].any()):
            return False
        # Late, since only a solve that is in trouble has any use for it.
        from sgpsolve.relaxation.emptiness import is_shown_empty

        return is_shown_empty(part.model, box, allowance, self._x, self._sizes, self._deadline)
