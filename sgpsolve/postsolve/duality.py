"""The dual of a geometric program (section 2.4): each term's weight, and the bound they give."""

from __future__ import annotations

import numpy as np

from sgpsolve.algebra.arrays import Mask, marked
from sgpsolve.certify.point.assessment import Assessment
from sgpsolve.core.box import Box
from sgpsolve.core.model import Model

UNBOUNDED_DISTANCE = np.log(1e20)
"""A variable with no bound is taken to stay within this factor of the point."""


def geometric_dual(
    model: Model, box: Box, at: Assessment, active: Mask
) -> tuple[float, dict[str, list[float]]]:
    """The dual bound, and the weights δ of the terms of each posynomial in the standard form.

    ln v(δ) = Σ δ·ln(c/δ) + Σ λ·ln λ. With each δ a term's share of its row times the row's λ,
    that is ln g0 + Σ λ·ln g - r'z, where r is what δ leaves of the orthogonality conditions.
    The variables' bounds, as monomial constraints, take up r.
    """
    rows = model.rows
    varies = marked(rows.entry_term, rows.term_count)
    in_objective = rows.term_row == 0
    constant = float(at.terms[in_objective & ~varies].sum())
    posynomial = float(at.terms[in_objective & varies].sum())
    if posynomial == 0:
        return constant, {}

    signs = np.append(1.0, model.row_signs[1:])
    numerator: Mask = np.where(in_objective, varies, at.terms * signs[rows.term_row] > 0)
    sizes = np.abs(at.terms)
    above, below = rows.row_sums(sizes * numerator)[1:], rows.row_sums(sizes * ~numerator)[1:]
    row_weights = at.multipliers * signs[1:] * above / abs(posynomial)
    gap = np.nansum(row_weights * np.log(below / above)) + _bound_gap(box, at) / abs(posynomial)
    exponent = -max(float(gap), 0.0) * model.sense * np.sign(posynomial)

    per_size = np.concatenate(([1.0], at.multipliers * active * signs[1:])) / abs(posynomial)
    weights = (sizes * per_size[rows.term_row])[numerator].tolist()
    ends = np.bincount(rows.term_row[numerator], minlength=rows.row_count).cumsum().tolist()
    names = [
        "objective",
        *(n + " (constraint)" * (n == "objective") for n in model.constraint_names),
    ]
    spans = zip(names, [0, *ends], ends, strict=False)
    return constant + posynomial * float(np.exp(exponent)), {n: weights[a:b] for n, a, b in spans}


def _bound_gap(box: Box, at: Assessment) -> float:
    limit = np.where(at.gradient > 0, box.lower, box.upper)
    distance = np.abs(np.log(at.x / limit))
    distance[np.isinf(distance)] = UNBOUNDED_DISTANCE
    return float(np.nansum(np.abs(at.gradient * at.x) * distance))
