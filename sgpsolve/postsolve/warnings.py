"""What a user should know about a model or its answer, although the status does not change."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from sgpsolve.algebra.arrays import marked
from sgpsolve.core.box import Box
from sgpsolve.core.model import Model
from sgpsolve.core.phrases import listed


def unused_variables(model: Model, box: Box) -> list[str]:
    if model.objective_function is not None:
        return []
    used = marked(model.rows.entry_column, model.rows.column_count)
    if model.intermediates is not None:
        used[model.intermediates.arguments.entry_column] = True
    unused = np.flatnonzero(~used[: len(box)] & (box.lower < box.upper))
    if not len(unused):
        return []
    names = listed([model.variable_names[j] for j in unused])
    return [f"Unused in the objective and the constraints, so left at a start value: {names}."]


def vanishing_variables(names: Sequence[str]) -> list[str]:
    if not names:
        return []
    return [
        f"So near 0 as to have no effect: {listed([*names])}. "
        "If that is not meant, add a lower bound."
    ]
