"""Rows of signomials as one sparse term matrix, with values and derivatives (section 4.5.1)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from sgpsolve.algebra.arrays import Floats, Indices, Mask, distinct, pairs_within, ranges, sum_by

Powers = tuple[tuple[int, float], ...]
"""A product of powers: (column, exponent) pairs in column order, no exponent zero."""

LARGEST_LOG = 600.0
"""Terms saturate at exp(600), which leaves room to add and weight them without overflow."""

STEEPEST = 1e100
"""Stands for the infinite slope of a fractional power at zero."""


@dataclass(frozen=True, eq=False)
class TermMatrix:
    """Row i is the sum over its terms t of `coefficients[t] * prod(x[j] ** a[t, j])`.

    The exponent matrix a is held in compressed-row order, one *entry* for each nonzero: terms
    are sorted by row, and entries by term and then by column. No coefficient is zero.
    """

    row_count: int
    column_count: int
    term_row: Indices
    coefficients: Floats
    entry_term: Indices
    entry_column: Indices
    exponents: Floats

    @classmethod
    def from_rows(cls, rows: Sequence[Mapping[Powers, float]], column_count: int) -> TermMatrix:
        """Build from one {powers: coefficient} mapping for each row."""
        products = [powers for row in rows for powers in row]
        return cls(
            row_count=len(rows),
            column_count=column_count,
            term_row=np.arange(len(rows)).repeat(np.array([len(row) for row in rows], np.intp)),
            coefficients=np.array([value for row in rows for value in row.values()], float),
            entry_term=np.arange(len(products)).repeat(np.array([*map(len, products)], np.intp)),
            entry_column=np.array([j for powers in products for j, _ in powers], np.intp),
            exponents=np.array([a for powers in products for _, a in powers], float),
        )

    @classmethod
    def assemble(
        cls,
        shape: tuple[int, int],
        terms: tuple[Indices, Floats],
        entries: tuple[Indices, Indices, Floats],
    ) -> TermMatrix:
        """Build from (row, coefficient) terms and (term, column, exponent) entries in any order.

        Entries of one term and column are added, and dropped if they cancel.
        """
        order = terms[0].argsort(kind="stable")
        place = np.empty_like(order)
        place[order] = np.arange(len(order))
        width = max(shape[1], 1)
        keys, merged = distinct(place[entries[0]] * width + entries[1])
        exponents = sum_by(merged, entries[2], len(keys))
        kept = np.abs(exponents) > 1e-13
        entry_term, entry_column = np.divmod(keys[kept], width)
        return cls(
            *shape, terms[0][order], terms[1][order], entry_term, entry_column, exponents[kept]
        )

    @classmethod
    def from_variables(
        cls,
        rows: Indices,
        columns: Indices,
        shape: tuple[int, int],
        coefficient: float | Floats = 1.0,
    ) -> TermMatrix:
        """Row `rows[t]` has the term `coefficient * x[columns[t]]`. The rows come in order."""
        ones = np.ones(len(rows))
        return cls(*shape, rows, coefficient * ones, np.arange(len(rows)), columns, ones)

    @classmethod
    def stack(cls, parts: Sequence[TermMatrix]) -> TermMatrix:
        """The rows of each part in turn."""
        first_rows = np.cumsum([0, *(part.row_count for part in parts)]).tolist()
        first_terms = np.cumsum([0, *(part.term_count for part in parts)]).tolist()
        return cls(
            first_rows[-1],
            max(part.column_count for part in parts),
            np.concatenate([p.term_row + n for p, n in zip(parts, first_rows, strict=False)]),
            np.concatenate([part.coefficients for part in parts]),
            np.concatenate([p.entry_term + n for p, n in zip(parts, first_terms, strict=False)]),
            np.concatenate([part.entry_column for part in parts]),
            np.concatenate([part.exponents for part in parts]),
        )

    def plus(self, other: TermMatrix) -> TermMatrix:
        """Row by row, with each row's own terms first. Like terms are not merged."""
        both = TermMatrix.stack([self, other])
        return TermMatrix.assemble(
            (max(self.row_count, other.row_count), both.column_count),
            (np.append(self.term_row, other.term_row), both.coefficients),
            (both.entry_term, both.entry_column, both.exponents),
        )

    def scaled(self, factors: Floats) -> TermMatrix:
        """Each row times its factor."""
        return replace(self, coefficients=self.coefficients * factors[self.term_row])

    def depths(self, first: int) -> Indices:
        """Where row k defines column `first + k`: how many such definitions lie below each."""
        depths = [0] * self.row_count
        nested = self.entry_column >= first
        users, used = self.entry_row[nested].tolist(), (self.entry_column[nested] - first).tolist()
        for user, earlier in zip(users, used, strict=True):
            depths[user] = max(depths[user], depths[earlier] + 1)
        return np.array(depths, np.intp)

    def to_rows(self) -> list[dict[Powers, float]]:
        """The inverse of `from_rows`."""
        entries = list(zip(self.entry_column.tolist(), self.exponents.tolist(), strict=True))
        starts = self.term_starts().tolist()
        rows: list[dict[Powers, float]] = [{} for _ in range(self.row_count)]
        terms = zip(self.term_row.tolist(), self.coefficients.tolist(), strict=True)
        for term, (row, coefficient) in enumerate(terms):
            powers = tuple(entries[starts[term] : starts[term + 1]])
            rows[row][powers] = rows[row].get(powers, 0.0) + coefficient
        return rows

    @property
    def term_count(self) -> int:
        return len(self.coefficients)

    def term_starts(self) -> Indices:
        """The CSR row pointer of the exponent matrix: where each term's entries begin."""
        return self.entry_term.searchsorted(np.arange(self.term_count + 1))

    @cached_property
    def entry_row(self) -> Indices:
        return self.term_row[self.entry_term]

    def select_rows(self, keep: Mask) -> TermMatrix:
        """The chosen rows, renumbered in order."""
        chosen = self.select_terms(keep[self.term_row])
        renumbered = (keep.cumsum() - 1)[chosen.term_row]
        return replace(chosen, row_count=int(np.count_nonzero(keep)), term_row=renumbered)

    def take_rows(self, chosen: Indices) -> TermMatrix:
        """These rows in this order. One may be taken more than once."""
        row_starts = self.term_row.searchsorted(np.arange(self.row_count + 1))
        counts, term_starts = np.diff(row_starts)[chosen], self.term_starts()
        term = ranges(row_starts[chosen], counts)
        lengths = np.diff(term_starts)[term]
        entry = ranges(term_starts[term], lengths)
        return TermMatrix(
            row_count=len(counts),
            column_count=self.column_count,
            term_row=np.arange(len(counts)).repeat(counts),
            coefficients=self.coefficients[term],
            entry_term=np.arange(len(term)).repeat(lengths),
            entry_column=self.entry_column[entry],
            exponents=self.exponents[entry],
        )

    def with_columns(self, order: Indices) -> TermMatrix:
        """Column j of the result is column `order[j]`. Those left out must not be in use."""
        places = np.zeros(max(self.column_count, int(order.max()) + 1), np.intp)
        places[order] = np.arange(len(order))
        entries = self.entry_term, places[self.entry_column], self.exponents
        return self.assemble(
            (self.row_count, len(order)), (self.term_row, self.coefficients), entries
        )

    def select_terms(self, keep: Mask) -> TermMatrix:
        """The same rows with the chosen terms alone."""
        entries = keep[self.entry_term]
        return TermMatrix(
            row_count=self.row_count,
            column_count=self.column_count,
            term_row=self.term_row[keep],
            coefficients=self.coefficients[keep],
            entry_term=(keep.cumsum() - 1)[self.entry_term[entries]],
            entry_column=self.entry_column[entries],
            exponents=self.exponents[entries],
        )

    def term_logs(self, z: Floats) -> Floats:
        """ln of each term's product of powers at z = ln x, without its coefficient (4.37)."""
        return sum_by(self.entry_term, self.exponents * z[self.entry_column], self.term_count)

    def term_values(self, x: Floats) -> Floats:
        """Every term at x, where x may be zero, or negative under an integer power."""
        if not len(self.exponents):
            return self.coefficients.copy()
        values, vanishing_order = self._factor_out_zeros(x)
        return values if vanishing_order is None else values * _power_of_zero(vanishing_order)

    def row_sums(self, term_values: Floats) -> Floats:
        return sum_by(self.term_row, term_values, self.row_count)

    def values(self, x: Floats) -> Floats:
        return self.row_sums(self.term_values(x))

    def terms_and_slopes(self, x: Floats) -> tuple[Floats, Floats]:
        """Every term at x, and for each entry the derivative of its term by its variable."""
        rest, order = self._factor_out_zeros(x)
        at = x[self.entry_column]
        if order is None:
            return rest, self.exponents * rest[self.entry_term] / at
        at_zero = at == 0
        remaining = _power_of_zero(order[self.entry_term] - at_zero)
        slopes = self.exponents * rest[self.entry_term] * remaining / (at + at_zero)
        return rest * _power_of_zero(order), slopes

    def gradient(self, x: Floats, weights: Floats) -> Floats:
        """The gradient of the weighted sum of the rows."""
        weighted = self.terms_and_slopes(x)[1] * weights[self.entry_row]
        return sum_by(self.entry_column, weighted, self.column_count)

    def jacobian(self, x: Floats, dense: bool = False) -> Any:
        """First derivatives, rows by columns, as a SciPy CSR array unless `dense`."""
        slopes, shape = self.terms_and_slopes(x)[1], (self.row_count, self.column_count)
        return _matrix(slopes, self.entry_row, self.entry_column, shape, dense)

    def hessian(self, x: Floats, weights: Floats, dense: bool = False) -> Any:
        """The Hessian of the weighted sum of the rows, as a SciPy CSR array unless `dense`."""
        first, second = pairs_within(self.entry_term)
        rest, order = self._factor_out_zeros(x)
        term, at = self.entry_term[first], x[self.entry_column]
        powers = self.exponents[first] * (self.exponents[second] - (first == second))
        values = powers * (rest * weights[self.term_row])[term]
        at_zero = (at == 0).astype(float)
        if order is not None:
            values *= _power_of_zero(order[term] - at_zero[first] - at_zero[second])
        values = values / (at + at_zero)[first] / (at + at_zero)[second]
        values[first == second] /= 2
        shape = self.column_count, self.column_count
        upper = _matrix(values, self.entry_column[first], self.entry_column[second], shape, dense)
        return upper + upper.T

    def _factor_out_zeros(self, x: Floats) -> tuple[Floats, Floats | None]:
        """Each term without its zero variables, and the sum of those variables' exponents."""
        if not len(x) or x.min() > 0:
            return self._exponentiate(self.coefficients, np.log(x)), None
        at_zero = x == 0
        negative_powers = self.exponents * (x < 0)[self.entry_column]
        odd = sum_by(self.entry_term, negative_powers, self.term_count) % 2
        rest = self._exponentiate(self.coefficients * (1 - 2 * odd), np.log(np.abs(x) + at_zero))
        if not at_zero.any():
            return rest, None
        zero_powers = self.exponents * at_zero[self.entry_column]
        return rest, sum_by(self.entry_term, zero_powers, self.term_count)

    def _exponentiate(self, coefficients: Floats, z: Floats) -> Floats:
        logs = self.term_logs(z)
        if np.abs(logs).max(initial=0.0) < 100:
            return coefficients * np.exp(logs)  # keeps constant terms exact
        logs += np.log(np.abs(self.coefficients))
        return np.copysign(np.exp(np.minimum(logs, LARGEST_LOG)), coefficients)


def _power_of_zero(exponents: Floats) -> Floats:
    return np.where(exponents < 0, STEEPEST, exponents == 0)


def _matrix(
    values: Floats, rows: Indices, columns: Indices, shape: tuple[int, int], dense: bool
) -> Any:
    if dense:
        return sum_by(rows * shape[1] + columns, values, shape[0] * shape[1]).reshape(shape)
    from scipy.sparse import csr_array

    return csr_array((values, (rows, columns)), shape=shape)
