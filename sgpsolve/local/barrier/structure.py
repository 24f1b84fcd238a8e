"""What the engine needs of a program that no box or start changes: its terms sorted by kind, the
patterns of their derivatives, and the symbolic factorisation of the Newton system.

The unknowns w are the variables, or their logarithms, and then a slack for each inequality.
A *log row* is P - Q in logarithmic variables alone, and is taken as ln P - ln Q. Any other row is
*plain*. Whatever is linear in w is split off, so that only curved terms need evaluating.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from sgpsolve.algebra.arrays import Floats, Indices, Mask, distinct, marked, pairs_within
from sgpsolve.algebra.ldl import Pattern
from sgpsolve.core.program import Calls, Program
from sgpsolve.local.barrier.auxiliaries import CallTerms, Definitions
from sgpsolve.local.barrier.products import Products

LONGEST_LISTED = 40
"""Variables in a product whose Hessian is listed pair by pair. A longer one would fill a dense
block, so its gradient borders the Newton system instead."""

_NO_CALLS = Calls(np.zeros(0, np.intp), np.zeros(0, np.intp), np.zeros(0, np.intp), ())

Entries = tuple[Indices, Indices, Floats, Floats]
"""Rows, columns, slopes, and the exponent of each entry that is a log row's monomial side."""


class Structure:
    def __init__(self, program: Program, logarithmic: Mask) -> None:
        terms = self.terms = program.terms
        self.logarithmic = logarithmic
        self.variable_count, self.row_count = program.variable_count, terms.row_count
        self.slack_rows = 1 + (~program.is_equality).nonzero()[0]
        self.size = self.variable_count + len(self.slack_rows)
        self.has_objective = bool(len(terms.entry_row) and terms.entry_row[0] == 0)
        self.calls = CallTerms(program.calls or _NO_CALLS, logarithmic)
        self.definitions = Definitions(program, logarithmic) if program.auxiliaries else None

        lengths = np.bincount(terms.entry_term, minlength=terms.term_count)
        counted = (lengths > 0) | (terms.term_row > 0)
        self.objective_constant = float(terms.coefficients.dot(~counted))
        self.log_rows = _log_rows(program, logarithmic, counted)
        self.objective_sign = 0.0
        """Of the objective's terms if it is a log row; else 0."""
        if self.log_rows[0]:
            self.objective_sign = 1.0 if terms.coefficients[terms.entry_term[0]] > 0 else -1.0
        self._split(program, counted, lengths)
        self._index_derivatives(lengths)

    def _split(self, program: Program, counted: Mask, lengths: Indices) -> None:
        terms, coefficients = self.terms, self.terms.coefficients
        in_log_row = self.log_rows[terms.term_row] & counted
        plain = counted ^ in_log_row
        first_power = (terms.exponents == 1) & ~self.logarithmic[terms.entry_column]
        linear = (lengths == 1) & marked(terms.entry_term[first_power], terms.term_count)
        constant = plain & (lengths == 0)
        side = 2 * terms.term_row + (coefficients < 0)
        monomial = in_log_row & (np.bincount(side, in_log_row)[side] == 1)
        signs, logs = np.sign(coefficients), np.log(np.abs(coefficients))

        self.log_constants = terms.row_sums(logs * monomial)
        self.constants = terms.row_sums(np.where(monomial, signs * logs, coefficients * constant))
        entries = (linear | monomial)[terms.entry_term].nonzero()[0]
        term, exponents = terms.entry_term[entries], terms.exponents[entries]
        slopes = np.where(monomial, signs, coefficients)[term] * exponents
        parts: list[Entries] = [
            (terms.term_row[term], terms.entry_column[entries], slopes, exponents * monomial[term])
        ]
        if program.logarithms is not None:
            parts.append((*program.logarithms, np.zeros(len(program.logarithms.row))))
        joined: Any = parts[0] if len(parts) == 1 else map(np.concatenate, zip(*parts, strict=True))
        self.linear_row, self.linear_column, self.linear_slope, self.monomial_exponent = joined

        # The curved terms are numbered anew: those of plain rows, then those of sums under a log.
        curved, summed = (
            (plain ^ linear ^ constant).nonzero()[0],
            (in_log_row ^ monomial).nonzero()[0],
        )
        self._curved = np.concatenate((curved, summed))
        self.plain_terms, self.term_row = len(curved), terms.term_row[self._curved]
        self.coefficients = np.concatenate((coefficients[curved], logs[summed]))
        """For a summed term, the logarithm of its magnitude."""
        sums, sum_of_term = distinct(side[summed])
        self.sum_of_term = np.concatenate((curved, sum_of_term))
        """It means nothing for a plain term."""
        self.sum_row, self.sum_sign = sums // 2, 1.0 - 2 * (sums % 2)

    def _index_derivatives(self, lengths: Indices) -> None:
        """The Jacobian lists the curved entries, the linear ones, the calls and the slacks."""
        terms, curved = self.terms, self._curved
        number = np.full(terms.term_count, -1, np.intp)
        number[curved] = np.arange(len(curved))
        term = number[terms.entry_term]
        entries = term.argsort(kind="stable")[np.count_nonzero(term < 0) :]
        term, column = term[entries], terms.entry_column[entries]
        self.entry_term, self.exponents = term, terms.exponents[entries]
        self.plain_entries = int(term.searchsorted(self.plain_terms))
        self.products = Products(term, column, self.exponents, self.logarithmic[column])
        row = self.term_row[term]
        self.curved_inequalities = bool(marked(row, self.row_count)[self.slack_rows].any())
        calls = self.calls
        slacks = np.arange(self.variable_count, self.size)
        self.jacobian_row = np.concatenate((row, self.linear_row, calls.row, self.slack_rows))
        self.jacobian_column = np.concatenate((column, self.linear_column, calls.column, slacks))
        self.hessian = HessianPattern(self, column, lengths[curved][term] > LONGEST_LISTED)
        self.system = SystemPattern(self)
        linear = slice(len(term), len(term) + len(self.linear_row))  # kept once, to save memory
        self.linear_row, self.linear_column = (
            self.jacobian_row[linear],
            self.jacobian_column[linear],
        )


class HessianPattern:
    """A term t with exponents a has the Hessian t·(v·v' - diag(a/x²)), where v = a/x.

    A logarithmic variable counts x as 1, and has no diagonal part. Listed value k is the weighted
    Jacobian's `entry[k]`, times `factor[k]`, over the x of `column[k]`. A long term lists only the
    diagonal part.
    """

    def __init__(self, structure: Structure, column: Indices, is_long: Mask) -> None:
        groups, listed = structure.entry_term, structure.exponents
        self.long_entry = self.long_owner = self.long_first = is_long.nonzero()[0]
        """The entries of long terms, which long term each is in, and each long term's first."""
        if len(self.long_entry):
            begins = np.diff(groups, prepend=-1) > 0
            listed, groups = listed * ~is_long, (begins | is_long).cumsum()
            self.long_owner = begins[is_long].cumsum() - 1
            self.long_first = (begins & is_long).nonzero()[0]
        first, second = pairs_within(groups)
        factors = listed[second] - ((first == second) & ~structure.logarithmic[column[first]])
        kept = factors.nonzero()[0]
        self.entry, self.factor = first[kept], factors[kept]
        self.row, self.column = column[self.entry], column[second[kept]]


class SystemPattern:
    """Where each value goes in the Newton system, whose blocks `kkt` describes."""

    def __init__(self, structure: Structure) -> None:
        hessian, count = structure.hessian, structure.variable_count
        self.first_sum = count + structure.row_count - 1
        self.first_long = self.first_sum + len(structure.sum_row)
        order = self.first_long + len(hessian.long_first)
        row, column = structure.jacobian_row, structure.jacobian_column
        summed = slice(structure.plain_entries, len(structure.entry_term))
        sum_of_entry = structure.sum_of_term[structure.entry_term[summed]]
        keys = (
            np.arange(0, order * order, order + 1),
            hessian.column * order + hessian.row,
            np.where((row > 0) & (column < count), (count - 1 + row) * order + column, order**2),
            (self.first_sum + sum_of_entry) * order + column[summed],
            (self.first_long + hessian.long_owner) * order + column[hessian.long_entry],
        )
        self.pattern = Pattern(order, np.concatenate(keys))
        slots, end = [], 0
        for part in keys:
            slots.append(self.pattern.slots[end : (end := end + len(part))])
        self.diagonal, self.hessian, self.jacobian, self.sums, self.long = slots


def _log_rows(program: Program, logarithmic: Mask, counted: Mask) -> Mask:
    """Constraints with two sides, and an objective with one, in logarithmic variables alone."""
    terms = program.terms
    if not logarithmic.any():
        return np.zeros(terms.row_count, bool)
    has_plus = marked(terms.term_row[counted & (terms.coefficients > 0)], terms.row_count)
    has_minus = marked(terms.term_row[counted & (terms.coefficients < 0)], terms.row_count)
    chosen = has_plus & has_minus
    chosen[0] = has_plus[0] != has_minus[0]
    chosen[terms.entry_row[~logarithmic[terms.entry_column]]] = False
    for further in (program.logarithms, program.calls):
        if further is not None:
            chosen[further.row] = False
    return chosen
