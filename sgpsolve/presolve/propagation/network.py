"""A lifted model as the arrays that propagation runs over.

Every quantity that has an interval has a *slot*. They are, in order: the n variables, the K
intermediates, their K arguments, the model's rows, and the binomials found here. A *relation* ties
one slot, its output, to others. It is a sum, maximum or minimum of terms, or a curve of one slot.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sgpsolve.algebra.arrays import Floats, Indices, Mask, marked
from sgpsolve.core.intervals import curve_of
from sgpsolve.core.intervals.curves import Binomial, Curve
from sgpsolve.core.model import Intermediates, Model
from sgpsolve.core.operators import IDENTITY, Form
from sgpsolve.core.terms import TermMatrix

DISTINCT_POWERS = 0.01
"""Closer powers are not paired: the place of their stationary point would be too uncertain."""


@dataclass(frozen=True, eq=False)
class Network:
    terms: TermMatrix
    """Row i belongs to relation i: the model's rows, then the arguments."""
    tolerances: Floats
    """The relative amount by which each term may be off."""
    reductions: Indices
    """For each row of `terms`: 0 for a sum, 1 for a maximum, -1 for a minimum."""
    curves: list[Curve]
    """The remaining relations."""
    curve_inputs: Indices
    outputs: Indices
    """The slot of each relation."""
    order: Indices
    """The relations, each after those that define its inputs."""
    binomials: Indices
    """The relations whose outputs a box does not carry from one run to the next."""
    objective: Indices
    """The objective's binomials, and then its row."""
    nonnegative: Mask
    """The slots that a fractional power or a logarithm is taken of."""
    nonzero: Mask
    """The slots that divide, that a logarithm is taken of, or whose operator is never 0."""

    def neighbours(self) -> tuple[Indices, Indices]:
        """The relations that each slot takes part in, as CSR pointers and indices."""
        relations = np.arange(len(self.outputs))
        slots = np.concatenate([self.terms.entry_column, self.curve_inputs, self.outputs])
        owners = np.concatenate(
            [self.terms.entry_row, relations[self.terms.row_count :], relations]
        )
        order = slots.argsort(kind="stable")
        return slots[order].searchsorted(np.arange(len(self.nonzero) + 1)), owners[order]


def view(array: NDArray[Any]) -> Any:
    """Indexed, it gives plain numbers: quickly in Python, and as a C array once compiled."""
    return memoryview(np.ascontiguousarray(array))  # type: ignore[arg-type]


def all_terms(model: Model) -> TermMatrix:
    """The model's rows, followed by the arguments of its intermediates."""
    if model.intermediates is None:
        return model.rows
    first, second = model.rows, model.intermediates.arguments
    return TermMatrix(
        first.row_count + second.row_count,
        first.column_count,
        np.concatenate([first.term_row, first.row_count + second.term_row]),
        np.concatenate([first.coefficients, second.coefficients]),
        np.concatenate([first.entry_term, first.term_count + second.entry_term]),
        np.concatenate([first.entry_column, second.entry_column]),
        np.concatenate([first.exponents, second.exponents]),
    )


def build_network(model: Model, tolerance: float) -> Network:
    n, rows, terms = model.variable_count, model.rows.row_count, all_terms(model)
    lifted = model.intermediates or Intermediates.of(TermMatrix.from_rows([], n), [], [])
    count = len(lifted)
    largest = lifted.where(lambda row: row.form is Form.LARGEST)
    smallest = lifted.where(lambda row: row.form is Form.SMALLEST)
    reductions = np.concatenate([np.zeros(rows, np.intp), largest.astype(np.intp) - smallest])
    curved = np.flatnonzero(~(largest | smallest | lifted.using(IDENTITY)))
    arguments = n + np.arange(count) + count * marked(curved, count)

    tolerances = tolerance * ((terms.term_row > 0) & (terms.term_row < rows))
    first, second = _binomial_entries(terms, reductions == 0)
    paired = n + 2 * count + rows + np.arange(len(first))
    curves: list[Curve] = [curve_of(lifted.operator(k)) for k in curved.tolist()]
    curves += _binomials(terms, first, second, tolerances)

    slots = n + 2 * count + rows + len(paired)
    logs = arguments[lifted.where(lambda row: row.needs_positive)]
    positive = np.append(logs, n + np.flatnonzero(lifted.where(lambda row: row.is_positive)))
    roots, divisors = (
        terms.entry_column[raised] for raised in (terms.exponents % 1 != 0, terms.exponents < 0)
    )
    # Argument k has rank 3k + 1, with its binomials before it and its operator after it.
    ranks = 3 * np.concatenate([count + np.arange(rows), np.arange(count)]) + 1
    ranks = np.concatenate([ranks, 3 * curved + 2, ranks[terms.entry_row[first]] - 1])
    inputs = np.append(arguments[curved], terms.entry_column[first])
    binomials = len(ranks) - len(paired) + np.arange(len(paired))
    objective = np.append(binomials[terms.entry_row[first] == 0], 0)
    if len(paired):
        terms, tolerances = _replace_pairs(terms, tolerances, first, second, paired)
    return Network(
        terms=terms,
        tolerances=tolerances,
        reductions=reductions,
        curves=curves,
        curve_inputs=inputs,
        outputs=np.concatenate([n + 2 * count + np.arange(rows), arguments, n + curved, paired]),
        order=ranks.argsort(kind="stable"),
        binomials=binomials,
        objective=objective,
        nonnegative=marked(np.append(roots, positive), slots),
        nonzero=marked(np.append(divisors, positive), slots),
    )


def _binomial_entries(terms: TermMatrix, summed: Mask) -> tuple[Indices, Indices]:
    """Pairs of terms a·x^p + b·x^q in one sum that can move in opposite ways, with p > q.

    Taken apart they lose what they share: x^2 - 2x would be unbounded below for x >= 0.
    """
    alone = np.bincount(terms.entry_term)[terms.entry_term] == 1
    entries = np.flatnonzero(alone & summed[terms.entry_row])
    keys = terms.entry_row[entries] * terms.column_count + terms.entry_column[entries]
    order = np.lexsort((-terms.exponents[entries], keys))
    shared = np.flatnonzero(keys[order][:-1] == keys[order][1:])
    first, second = entries[order[shared]], entries[order[shared + 1]]
    if not len(first):
        return first, second
    p, q = terms.exponents[first], terms.exponents[second]
    a, b = (terms.coefficients[terms.entry_term[part]] for part in (first, second))
    opposed = (np.sign(a * p) != np.sign(b * q)) | ((p % 1 == 0) & ((p - q) % 2 == 1))
    chosen: list[int] = []
    for i in np.flatnonzero(opposed & (p - q >= DISTINCT_POWERS)).tolist():
        if not chosen or second[chosen[-1]] != first[i]:
            chosen.append(i)
    return first[chosen], second[chosen]


def _binomials(
    terms: TermMatrix, first: Indices, second: Indices, tolerances: Floats
) -> list[Binomial]:
    a, b = (terms.coefficients[terms.entry_term[part]] for part in (first, second))
    parts = (a, terms.exponents[first], b, terms.exponents[second])
    own = tolerances[terms.entry_term[first]]
    return [Binomial(*numbers) for numbers in np.column_stack([*parts, own]).tolist()]


def _replace_pairs(
    terms: TermMatrix, tolerances: Floats, first: Indices, second: Indices, slots: Indices
) -> tuple[TermMatrix, Floats]:
    """The first term of each pair becomes the binomial's slot, and the second is dropped."""
    columns, exponents = terms.entry_column.copy(), terms.exponents.copy()
    columns[first], exponents[first] = slots, 1.0
    replaced = marked(terms.entry_term[first], terms.term_count)
    kept = ~marked(terms.entry_term[second], terms.term_count)
    coefficients = np.where(replaced, 1.0, terms.coefficients)
    changed = replace(terms, coefficients=coefficients, entry_column=columns, exponents=exponents)
    return changed.select_terms(kept), np.where(replaced, 0.0, tolerances)[kept]
