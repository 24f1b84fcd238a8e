"""Some of a model's rows as a model of their own, and the rows that the objective depends on."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from sgpsolve.algebra.arrays import Floats, Mask, connected_components, marked
from sgpsolve.core.allowance import Allowance
from sgpsolve.core.box import Box, Domains
from sgpsolve.core.candidate import Candidate, Subgradient
from sgpsolve.core.model import Intermediates, Model
from sgpsolve.core.terms import TermMatrix
from sgpsolve.restatements import Restatement


class Part(Restatement):
    """`rows` marks the objective and the constraints to keep. They may use only `variables`."""

    def __init__(self, model: Model, box: Box, rows: Mask, variables: Mask) -> None:
        self.rows, self.variables, self._whole = rows, variables, model
        self.model, self._intermediates = _restricted(model, rows, variables)
        self.box = Box(box.lower[variables], box.upper[variables], box.positive[variables])
        parts = model.intermediates
        self._terms = self._intermediates[parts.arguments.term_row] if parts else np.zeros(0, bool)

    def domains(self, whole: Domains | None) -> Domains | None:
        if whole is None or not self.variables[whole.columns].any():
            return None
        places = self.variables.cumsum() - 1
        lists = {int(places[j]): v for j, v in whole.catalogues.items() if self.variables[j]}
        return Domains(whole.steps[self.variables], lists)

    def apply(self, point: Candidate) -> Candidate:
        return Candidate(point.x[self.variables], point.multipliers[self.rows[1:]])

    def invert(self, point: Candidate) -> Candidate:
        """Return the point with NaN for everything that is not in this part."""
        weights, shares, shifts = point.subgradient
        subgradient = Subgradient(
            None if weights is None else _spread(weights, self._intermediates),
            None if shares is None else _spread(shares, self._terms),
            None if shifts is None else _spread(shifts, self._intermediates),
        )
        x, multipliers = _spread(point.x, self.variables), _spread(point.multipliers, self.rows[1:])
        return Candidate(x, multipliers, subgradient)


def independent_parts(model: Model, box: Box) -> tuple[Part, Part] | None:
    """Split a model into the part that has the objective, and rows that share no variable with it.

    Returns None if there are no such rows, or no objective.
    """
    rows, count = model.rows, model.rows.column_count
    if rows.entry_row[:1].tolist() != [0] or model.objective_function is not None:
        return None
    ends = [(rows.entry_column, count + rows.entry_row)]
    if model.intermediates is not None:
        arguments = model.intermediates.arguments
        ends.append((arguments.entry_column, len(box) + arguments.entry_row))
    first, second = np.hstack(ends)
    labels = connected_components(first, second, count + rows.row_count)
    apart = (labels[count:] != labels[count]) & marked(rows.entry_row, rows.row_count)
    if not apart.any():
        return None
    variables = marked(labels[count:][apart], len(labels))[labels[: len(box)]]
    return Part(model, box, ~apart, ~variables), Part(model, box, apart, variables)


def joined(points: Sequence[Candidate]) -> Candidate:
    """Return the one point that the inverted points of a model's parts make up."""

    def merged(arrays: Sequence[Floats | None], default: float) -> Floats | None:
        given = [array for array in arrays if array is not None]
        return (
            np.nan_to_num(np.fmax.reduce(given), False, default, np.inf, -np.inf) if given else None
        )

    pieces = zip(*(point.subgradient for point in points), strict=True)
    x = np.fmax.reduce([point.x for point in points])
    multipliers = np.fmax.reduce([point.multipliers for point in points])
    return Candidate(x, multipliers, Subgradient(*map(merged, pieces, (np.nan, 1.0, 0.0))))


def _spread(values: Floats, places: Mask) -> Floats:
    whole = np.full(len(places), np.nan)
    whole[places] = values
    return whole


def _restricted(model: Model, rows: Mask, variables: Mask) -> tuple[Model, Mask]:
    """Return the model of these rows, and the intermediates that it keeps."""
    matrix, constraints = model.rows.select_terms(rows[model.rows.term_row]), rows[1:]
    matrix = matrix.select_rows(np.append(True, constraints))
    kept = model.columns_under(marked(matrix.entry_column, matrix.column_count))[len(variables) :]
    order = np.flatnonzero(np.append(variables, kept))
    part = Model(
        [model.variable_names[j] for j in np.flatnonzero(variables).tolist()],
        model.sense,
        matrix.with_columns(order),
        TermMatrix.from_rows([{}] * (matrix.row_count - 1), len(order)),
        [model.constraint_names[i] for i in np.flatnonzero(constraints).tolist()],
        model.directions[constraints],
        Intermediates.select(model.intermediates, kept, order),
    )
    whole = model, rows, variables
    return replace(
        part,
        multiply_out=model.multiply_out and partial(_multiplied_out, *whole),
        typed_allowance=model.typed_allowance and partial(_allowance, *whole),
    ), kept


def _multiplied_out(model: Model, rows: Mask, variables: Mask) -> Model | None:
    return None if model.expanded is None else _restricted(model.expanded, rows, variables)[0]


def _allowance(model: Model, rows: Mask, variables: Mask, x: Floats) -> Allowance:
    return model.allowance(_spread(x, variables)).select(rows[1:])
