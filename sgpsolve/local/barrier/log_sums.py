"""The sides of log rows that have several terms: ln of a posynomial, safe from overflow."""

from __future__ import annotations

import numpy as np

from sgpsolve.algebra.arrays import Floats
from sgpsolve.core.terms import TermMatrix


class LogSums:
    """Side k adds `sign[k] * ln(sum of its terms)` to row `row[k]`."""

    def __init__(self, terms: TermMatrix, row_scales: Floats) -> None:
        self.terms = TermMatrix.assemble(
            (2 * terms.row_count, terms.column_count),
            (2 * terms.term_row + (terms.coefficients < 0), terms.coefficients),
            (terms.entry_term, terms.entry_column, terms.exponents),
        )
        sides = self.terms.term_row
        begins = np.ones(len(sides), bool)
        begins[1:] = sides[1:] != sides[:-1]
        self._starts, self.side_of_term = begins.nonzero()[0], begins.cumsum() - 1
        self.row, negative = np.divmod(sides[begins], 2)
        self.sign: Floats = (1 - 2 * negative) * row_scales[self.row]
        self._log_coefficients = np.log(np.abs(self.terms.coefficients))

    def evaluate(self, z: Floats) -> tuple[Floats, Floats]:
        """Each side's signed logarithm, and each term's signed share of its side."""
        logs = self.terms.term_logs(z) + self._log_coefficients
        peaks = np.maximum.reduceat(logs, self._starts)
        shares = np.exp(logs - peaks[self.side_of_term])
        totals = np.bincount(self.side_of_term, shares)
        shares *= (self.sign / totals)[self.side_of_term]
        return self.sign * (peaks + np.log(totals)), shares
