"""The signs that constraints give to divisors, as `hot >= cold` does to that of 1/(hot - cold).

Intervals alone leave a sliver of rounding on the far side of such a pole, where the quotient has no
bound. The check accepts no point that near a pole, so the sliver may be left out.
"""

from __future__ import annotations

import math

import numpy as np

from sgpsolve.core.model import Model
from sgpsolve.core.operators import IDENTITY
from sgpsolve.core.terms import Powers
from sgpsolve.core.tolerances import COEFFICIENT_ERROR
from sgpsolve.relaxation.reformulation.squares import Signomial


def divisor_signs(model: Model) -> dict[int, float]:
    """Return +1 or -1 for the column of each divisor that is a multiple of some inequality."""
    if (parts := model.intermediates) is None:
        return {}
    count = model.variable_count
    divisors = np.flatnonzero(model.dividing[count:] & parts.using(IDENTITY)).tolist()
    if not divisors:
        return {}
    guards: dict[frozenset[Powers], list[Signomial]] = {}
    rows = model.rows.scaled(model.row_signs).to_rows()[1:]
    for row, direction in zip(rows, model.directions.tolist(), strict=True):
        if direction:
            guards.setdefault(_varying(row), []).append(row)
    arguments = parts.arguments.to_rows()
    return {
        count + k: sign
        for k in divisors
        for row in guards.get(_varying(arguments[k]), ())
        if (sign := _sign_under(row, arguments[k]))
    }


def _varying(signomial: Signomial) -> frozenset[Powers]:
    return frozenset(powers for powers in signomial if powers)


def _sign_under(row: Signomial, divisor: Signomial) -> float:
    """Return the sign that `row <= 0` gives to the divisor, or else 0."""
    ratios = [row[powers] / c for powers, c in divisor.items() if powers]
    if not ratios or max(ratios) - min(ratios) > COEFFICIENT_ERROR * abs(ratios[0]):
        return 0.0
    constant = ratios[0] * divisor.get((), 0.0)
    is_as_strict = row.get((), 0.0) >= constant - COEFFICIENT_ERROR * abs(constant)
    return -math.copysign(1.0, ratios[0]) if is_as_strict else 0.0
