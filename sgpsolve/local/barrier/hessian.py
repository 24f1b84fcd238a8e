"""The terms' part of the Lagrangian's Hessian, on a fixed pattern.

A term t with exponents a has the Hessian t·(v·v' - diag(a/x²)), where v = a/x. A logarithmic
variable counts x as 1 and has no diagonal part. Short terms list each pair of their variables.
A long product would fill a dense block, so its v is handed to the KKT system as a column instead.
"""

from __future__ import annotations

import numpy as np

from sgpsolve.algebra.arrays import Floats, Indices, Mask, pairs_within

LONGEST_LISTED = 40


class TermHessians:
    def __init__(
        self, term: Indices, column: Indices, exponents: Floats, logarithmic: Mask
    ) -> None:
        """The arguments describe the curved entries, sorted by term."""
        lengths = np.bincount(term)
        self.long_terms = int(np.count_nonzero(lengths > LONGEST_LISTED))
        self.long_column = self.long_owner = column[:0]
        listed, groups = exponents, term
        if self.long_terms:
            is_long = (lengths > LONGEST_LISTED)[term]
            begins = np.diff(term, prepend=-1) > 0
            listed, groups = exponents * ~is_long, (begins | is_long).cumsum()
            self.long_column, self.long_owner = column[is_long], begins[is_long].cumsum() - 1
            self._long_exponents, self._long_starts = exponents[is_long], begins[is_long]
            self._first_entries = np.flatnonzero(begins & is_long)

        first, second = pairs_within(groups)
        factors = listed[second] - ((first == second) & ~logarithmic[column[first]])
        kept = factors.nonzero()[0]
        self._entry, self._factor = first[kept], factors[kept]
        self.row, self.column = column[self._entry], column[second[kept]]

    def listed(self, pulls: Floats, divisors: Floats | None) -> Floats:
        """The upper triangle. `pulls` is multiplier times Jacobian entry; `divisors` is each
        variable's x, or None if all are logarithmic.
        """
        values: Floats = pulls[self._entry] * self._factor
        if divisors is not None:
            values /= divisors[self.column]
        return values

    def rank_ones(self, pulls: Floats, divisors: Floats | None) -> tuple[Floats, Floats]:
        """For each long term, multiplier times t; and the entries of every v."""
        vectors = self._long_exponents / (1.0 if divisors is None else divisors[self.long_column])
        return pulls[self._first_entries] / vectors[self._long_starts], vectors
