"""The elastic model: loosen constraints by one common factor τ >= 1, and minimise τ.

It is Dembo's Phase I (4.18) with a single ω. At τ = 1 its solution is a feasible point, and
above 1 its multipliers single out the constraints that conflict.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sgpsolve.algebra.arrays import Floats, Indices, Mask, largest_by, marked, sum_by
from sgpsolve.core.box import Box
from sgpsolve.core.candidate import Candidate
from sgpsolve.core.model import Model
from sgpsolve.core.terms import TermMatrix
from sgpsolve.presolve.fingerprints import merge_like_terms
from sgpsolve.restatements import Restatement

FIRST_FACTOR = 2.0
"""Where τ starts, well inside its bound."""


class Sides(NamedTuple):
    """Constraints as inequalities `sign * (left - right) <= 0`. An equality has two sides."""

    constraint: Indices
    sign: Floats

    @classmethod
    def of(cls, model: Model) -> Sides:
        below, above = np.flatnonzero(model.directions >= 0), np.flatnonzero(model.directions <= 0)
        return cls(np.append(below, above), np.append(np.ones(len(below)), -np.ones(len(above))))

    def select(self, keep: Mask) -> Sides:
        return Sides(self.constraint[keep], self.sign[keep])

    def terms(self, model: Model) -> TermMatrix:
        """Row k is side k."""
        return model.rows.take_rows(self.constraint + 1).scaled(self.sign)


class ElasticModel(Restatement):
    """Its first variable is τ, and its constraints are the `sides`.

    `sizes` has one entry for each of the original's constraints, to measure those with no constant.
    """

    def __init__(self, model: Model, box: Box, sides: Sides, sizes: Floats) -> None:
        self._sides, self._count = sides, len(model.directions)
        self.model = _loosened(model, box, sides, sizes)
        limits = np.append(1.0, box.lower), np.append(np.inf, box.upper)
        self.box = Box(*limits, np.append(True, box.positive))

    def apply(self, point: Candidate) -> Candidate:
        return Candidate(np.append(FIRST_FACTOR, point.x), np.zeros(len(self._sides.sign)))

    def invert(self, point: Candidate) -> Candidate:
        constraint, sign = self._sides
        return Candidate(point.x[1:], sum_by(constraint, sign * point.multipliers, self._count))


def _ratio_rows(box: Box, terms: TermMatrix) -> Mask:
    """Mark the rows P - Q <= 0 for which P/Q means something: P and Q cannot vanish together."""
    extra = np.zeros(terms.column_count - len(box), bool)

    def all_variables(holds: Mask) -> Mask:
        fails = ~np.append(holds, extra)[terms.entry_column]
        return ~marked(terms.entry_row[fails], terms.row_count)

    constant = ~marked(terms.entry_term, terms.term_count)
    has_constant = marked(terms.term_row[constant], terms.row_count)
    has_negative = marked(terms.term_row[terms.coefficients < 0], terms.row_count)
    return has_negative & (
        all_variables(box.positive) | all_variables(box.lower >= 0) & has_constant
    )


def _loosened(model: Model, box: Box, sides: Sides, sizes: Floats) -> Model:
    """Write P <= τQ where that ratio exists, and else P - Q <= (τ - 1)·size."""
    terms, intermediates = sides.terms(model), model.intermediates
    if not (terms.entry_column >= len(box)).any():
        terms, intermediates = replace(terms, column_count=len(box)), None
    by_ratio = _ratio_rows(box, terms)
    constants = np.abs(terms.coefficients) * ~marked(terms.entry_term, terms.term_count)
    size = largest_by(terms.term_row, constants, terms.row_count)
    added = np.flatnonzero(~by_ratio)
    size = np.where(size > 0, size, sizes[sides.constraint])[added]
    count = terms.term_count
    with_tau = np.append(
        np.flatnonzero(by_ratio[terms.term_row] & (terms.coefficients < 0)),
        count + np.arange(len(added) + 1),
    )
    rows = TermMatrix.assemble(
        (terms.row_count + 1, terms.column_count + 1),
        (
            np.concatenate([terms.term_row + 1, [0], added + 1, added + 1]),
            np.concatenate([terms.coefficients, [1.0], -size, size]),
        ),
        (
            np.append(terms.entry_term, with_tau),
            np.append(terms.entry_column + 1, np.zeros_like(with_tau)),
            np.append(terms.exponents, np.ones(len(with_tau))),
        ),
    )
    if intermediates is not None:
        arguments = intermediates.arguments
        shifted = replace(
            arguments, column_count=rows.column_count, entry_column=arguments.entry_column + 1
        )
        intermediates = replace(intermediates, arguments=shifted)
    return Model(
        variable_names=["τ", *model.variable_names],
        sense=1.0,
        rows=merge_like_terms(rows),
        right_sides=TermMatrix.from_rows([{}] * terms.row_count, rows.column_count),
        constraint_names=[model.constraint_names[i] for i in sides.constraint.tolist()],
        directions=np.ones(terms.row_count),
        intermediates=intermediates,
    )
