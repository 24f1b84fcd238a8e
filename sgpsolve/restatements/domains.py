"""A model with the domains of its functions as further constraints, so that they can be named."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from sgpsolve.core.box import Box
from sgpsolve.core.model import Model
from sgpsolve.core.operators import IDENTITY
from sgpsolve.core.terms import TermMatrix


def with_explicit_domains(model: Model, box: Box) -> Model:
    """Add `argument >= 0` for each root or logarithm of a signomial. The points stay the same."""
    if (parts := model.intermediates) is None:
        return model
    arguments, is_open = parts.arguments, parts.where(lambda row: row.needs_positive)
    chosen = is_open | model.under_root[len(box) :] & parts.using(IDENTITY)
    chosen[arguments.entry_row[arguments.entry_column >= len(box)]] = False
    names = [
        f"the domain {parts.texts[k]} {'>' if is_open[k] else '>='} 0"
        for k in np.flatnonzero(chosen).tolist()
    ]
    total = len(model.directions) + len(names)
    return replace(
        model,
        rows=TermMatrix.stack([model.rows, arguments.select_rows(chosen)]),
        constraint_names=model.constraint_names + names,
        directions=np.append(model.directions, -np.ones(len(names))),
        multiply_out=None,
        typed_allowance=lambda x: model.allowance(x).padded(total),
    )
