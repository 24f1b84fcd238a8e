"""What a user should know about a model or its answer, although the status does not change."""

from __future__ import annotations

import numpy as np

from sgpsolve.algebra.arrays import Floats, marked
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


def fading_variables(model: Model, fading: Floats) -> list[str]:
    """`fading` is -1 for a variable that tends to 0, and +1 for one that tends to infinity."""
    warnings = []
    for way, how, bound in (-1, "near 0", "a lower"), (1, "large", "an upper"):
        if names := listed([model.variable_names[j] for j in np.flatnonzero(fading == way)]):
            warnings.append(
                f"So {how} as to have no effect: {names}. If that is not meant, add {bound} bound."
            )
    return warnings
