"""A lifted model as a network for propagation.

Its slots are, in order: the n variables, the K intermediates, their K arguments, the objective,
and the binomials that are found here.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from sgpsolve.algebra.arrays import Floats, Indices, Mask, marked
from sgpsolve.bounds.curve import Curve
from sgpsolve.bounds.elementary import Binomial
from sgpsolve.bounds.members import Members
from sgpsolve.bounds.operator_curve import curve_of
from sgpsolve.bounds.propagation.network import NO_SLOT, Network
from sgpsolve.core.box import Domains
from sgpsolve.core.model import Intermediates, Model
from sgpsolve.core.operators import IDENTITY, Form
from sgpsolve.core.terms import TermMatrix

DISTINCT_POWERS = 0.01
"""Closer powers are not paired: the place of their stationary point would be too uncertain."""


def network_of(model: Model, domains: Domains | None, allowance: Floats) -> tuple[Network, Mask]:
    """Return the network, and the slots that a root or a logarithm keeps from being negative."""
    n, rows = model.variable_count, model.rows.row_count
    lifted = model.intermediates or Intermediates.of(TermMatrix.from_rows([], n), [], [])
    count, terms = len(lifted), TermMatrix.stack([model.rows, lifted.arguments])
    largest = lifted.where(lambda row: row.form is Form.LARGEST)
    smallest = lifted.where(lambda row: row.form is Form.SMALLEST)
    reductions = np.concatenate([np.zeros(rows, np.intp), largest.astype(np.intp) - smallest])
    curved = np.flatnonzero(~(largest | smallest | lifted.using(IDENTITY)))
    arguments = n + np.arange(count) + count * marked(curved, count)

    first, second = _binomial_entries(terms, reductions == 0)
    paired = n + 2 * count + 1 + np.arange(len(first))
    curves: list[Curve] = [curve_of(lifted.operator(k)) for k in curved.tolist()]
    curves += _binomials(terms, first, second)

    slots = n + 2 * count + 1 + len(paired)
    logs = arguments[lifted.where(lambda row: row.needs_positive)]
    positive = np.append(logs, n + np.flatnonzero(lifted.where(lambda row: row.is_positive)))
    roots, divisors = (
        terms.entry_column[raised] for raised in (terms.exponents % 1 != 0, terms.exponents < 0)
    )
    # Argument k has rank 3k + 1, with its binomials before it and its operator after it.
    ranks = 3 * np.concatenate([count + np.arange(rows), np.arange(count)]) + 1
    ranks = np.concatenate([ranks, 3 * curved + 2, ranks[terms.entry_row[first]] - 1])
    sides = np.tile([[-np.inf], [np.inf]], terms.row_count)
    sides[0, 1:rows] = np.where(model.directions > 0, -np.inf, -allowance)
    sides[1, 1:rows] = np.where(model.directions < 0, np.inf, allowance)
    outputs = [n + 2 * count], np.full(rows - 1, NO_SLOT), arguments, n + curved, paired
    network = Network(
        terms=_with_pairs_replaced(terms, first, second, paired) if len(paired) else terms,
        lower=sides[0],
        upper=sides[1],
        reductions=reductions,
        curves=curves,
        curve_inputs=np.append(arguments[curved], terms.entry_column[first]),
        outputs=np.concatenate(outputs).astype(np.intp),
        order=ranks.argsort(kind="stable"),
        nonzero=marked(np.append(divisors, positive), slots),
        members=_members(domains, slots),
    )
    return network, marked(np.append(roots, positive), slots)


def _members(domains: Domains | None, slots: int) -> Members:
    steps = np.zeros(slots)
    if domains is not None:
        steps[: len(domains.steps)] = domains.steps
    return Members(steps, {} if domains is None else domains.catalogues, np.zeros(slots, bool))


def _binomial_entries(terms: TermMatrix, summed: Mask) -> tuple[Indices, Indices]:
    """Find pairs of terms a·x^p + b·x^q in one sum that can move in opposite ways, with p > q.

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


def _binomials(terms: TermMatrix, first: Indices, second: Indices) -> list[Binomial]:
    a, b = (terms.coefficients[terms.entry_term[part]] for part in (first, second))
    parts = (a, terms.exponents[first], b, terms.exponents[second])
    return [Binomial(*numbers) for numbers in np.column_stack(parts).tolist()]


def _with_pairs_replaced(
    terms: TermMatrix, first: Indices, second: Indices, slots: Indices
) -> TermMatrix:
    """Make the first term of each pair its binomial's slot, and drop the second."""
    columns, exponents = terms.entry_column.copy(), terms.exponents.copy()
    columns[first], exponents[first] = slots, 1.0
    replaced = marked(terms.entry_term[first], terms.term_count)
    coefficients = np.where(replaced, 1.0, terms.coefficients)
    changed = replace(terms, coefficients=coefficients, entry_column=columns, exponents=exponents)
    return changed.select_terms(~marked(terms.entry_term[second], terms.term_count))
