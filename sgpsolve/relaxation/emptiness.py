"""Whether a relaxation of the whole box shows, with no branching, that no point is feasible."""

from __future__ import annotations

from dataclasses import replace

from sgpsolve.algebra.arrays import Floats
from sgpsolve.core.allowance import Allowance
from sgpsolve.core.box import Box
from sgpsolve.core.model import Model
from sgpsolve.relaxation.audit import misstated_rows
from sgpsolve.relaxation.bounding import Relaxation
from sgpsolve.relaxation.reformulation import Space, reformulate

CUT_ROUNDS = 10
"""Tangents at the point of least violation prove a convex conflict at once, or nearly."""


def is_shown_empty(
    model: Model, box: Box, allowance: Allowance, x: Floats, sizes: Floats, deadline: float
) -> bool:
    """Try each space. x should be where the constraints most nearly hold."""
    constraints = replace(model, rows=model.rows.select_terms(model.rows.term_row > 0))
    for space in Space if box.positive.any() else [Space.PLAIN]:
        graph = reformulate(constraints, box, None, space, allowance, sizes)
        relaxation = Relaxation(graph, deadline)
        region = relaxation.whole()
        relaxation.seed(region, x)
        relaxation.solve(region, CUT_ROUNDS, patience=CUT_ROUNDS)
        if region.is_empty and not misstated_rows(graph, constraints, box, None, sizes).any():
            return True
    return False
