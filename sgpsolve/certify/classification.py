"""What kind of problem a model is, and how large."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sgpsolve.algebra.arrays import Mask, marked
from sgpsolve.core.box import Box
from sgpsolve.core.model import Model


class Classification(NamedTuple):
    kind: str
    variables: int
    inequalities: int
    equalities: int
    terms: int
    """Counted as the thesis does: a constraint's right-hand side is not one of its terms.
    Terms inside functions count too."""
    degree_of_difficulty: int


def classify(model: Model, box: Box) -> Classification:
    model = model.expanded or model
    variables, equalities = len(box), int(np.count_nonzero(model.directions == 0))
    rows = model.rows
    terms = rows.term_count - int(marked(rows.term_row, rows.row_count)[1:].sum())
    if not model.is_signomial:
        kind = "algebraic program"
        terms += model.intermediates.arguments.term_count if model.intermediates else 0
    elif is_geometric(model, box):
        kind = "geometric program"
    else:
        kind = "signomial program"
    inequalities = len(model.directions) - equalities
    return Classification(kind, variables, inequalities, equalities, terms, terms - variables - 1)


def is_geometric(model: Model, box: Box) -> bool:
    """Is the model convex in ln x: a posynomial minimised, or a monomial maximised, subject to
    posynomial <= monomial and monomial == monomial? A constant in the objective is immaterial.
    """
    rows = model.rows
    if not model.is_signomial:
        return False
    if not box.positive[rows.entry_column].all():
        return False
    subtracted = rows.coefficients * model.row_signs[rows.term_row] < 0
    counted: Mask = (rows.term_row > 0) | marked(rows.entry_term, rows.term_count)
    negatives = np.bincount(rows.term_row[subtracted & counted], minlength=rows.row_count)
    positives = np.bincount(rows.term_row[~subtracted & counted], minlength=rows.row_count)
    convex_objective = negatives[0] == 0 or (negatives[0], positives[0]) == (1, 0)
    convex_rows = np.where(
        model.directions == 0,
        (negatives[1:] <= 1) & (positives[1:] <= 1),
        (negatives[1:] <= 1) | (positives[1:] == 0),
    )
    return bool(convex_objective and convex_rows.all())
