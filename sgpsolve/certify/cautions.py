"""What a user should know about a model or its answer, although the status does not change."""

from __future__ import annotations

import numpy as np

from sgpsolve.algebra.arrays import Floats, marked, sum_by
from sgpsolve.certify.boxed import BoxedModel as Model
from sgpsolve.certify.influence import Influence
from sgpsolve.certify.optimality import Assessment
from sgpsolve.core.exact import exact_terms, outside_domain
from sgpsolve.core.operators import LOG
from sgpsolve.core.phrases import listed

NOTICEABLE_SHARE = 0.03


def unused_variables(model: Model) -> list[str]:
    if model.objective_function is not None:
        return []
    used = marked(model.rows.entry_column, model.rows.column_count)
    if model.intermediates is not None:
        used[model.intermediates.arguments.entry_column] = True
    unused = np.flatnonzero(~used[: len(model.lower)])
    if not len(unused):
        return []
    names = listed([model.variable_names[j] for j in unused])
    return [f"Unused in the objective and the constraints, so left at a start value: {names}."]


def faded_variables(model: Model, at: Assessment, terms: Influence) -> list[str]:
    """Warn of unbounded variables whose only weighty terms are costs that have vanished."""
    rows, count = model.rows, len(at.x)
    if not terms.vanished.any():
        return []
    pulls = (terms.effects * terms.weighty)[rows.entry_term] * rows.exponents
    net, total = (
        sum_by(rows.entry_column, part, rows.column_count) for part in (pulls, np.abs(pulls))
    )
    fading = terms.vanished[rows.entry_term] & (terms.effects > 0)[rows.entry_term]
    faded = marked(rows.entry_column[fading], rows.column_count) & (np.abs(net) > 0.5 * total)
    faded[rows.entry_column[~fading & (terms.shares[rows.entry_term] > NOTICEABLE_SHARE)]] = False
    warnings = []
    for how, bound, free in (
        ("near 0", "a lower", (net[:count] > 0) & (model.lower == 0)),
        ("large", "an upper", (net[:count] < 0) & (model.upper == np.inf)),
    ):
        if names := listed([model.variable_names[j] for j in np.flatnonzero(faded[:count] & free)]):
            warnings.append(
                f"So {how} as to have no effect: {names}. If that is not meant, add {bound} bound."
            )
    return warnings


def domain_violation(model: Model, at: Assessment) -> str | None:
    """A clause about the first function that is undefined at this point, if any is."""
    point, count, parts = at.point, len(at.x), model.intermediates
    arguments: Floats = np.zeros(0)
    faulty = model.rows.entry_column[outside_domain(model.rows, point)]
    if parts is not None:
        arguments = parts.arguments.row_sums(exact_terms(parts.arguments, point))
        faulty = np.append(
            faulty, parts.arguments.entry_column[outside_domain(parts.arguments, point)]
        )
    if not len(faulty):
        return None
    column = int(faulty.min())
    if parts is None or column < count:
        return f"{model.variable_names[column]} is a divisor but is 0"
    text, value = parts.texts[column - count], arguments[column - count]
    if np.isnan(point[column]):
        return f"the logarithm needs {text} above 0, but it is {value:.6g}"
    if parts.operator(column - count) is LOG:
        text, value = f"log({text})", point[column]
    if value == 0:
        return f"{text} is a divisor but is 0"
    return f"a fractional power needs {text} to be at least 0, but it is {value:.6g}"
