"""The natural size of each variable and row, so that units do not matter."""

from __future__ import annotations

import numpy as np

from sgpsolve.algebra.arrays import Floats, Mask, largest_by, marked, sum_by
from sgpsolve.core.box import Box
from sgpsolve.core.model import Model
from sgpsolve.core.terms import TermMatrix
from sgpsolve.presolve.balance import balanced_logs

ORDINARY_SPREAD = np.log(1e5)
"""A model whose coefficients are this close within every row is taken in its own units."""
ORDINARY_SIZE = np.log(1e3)
"""A size within this factor of 1 is left at 1, as the engines cope with it unaided."""
CLEAR_GAIN = 4.0
"""In logarithms, a new size must be this many times further from 1 than its terms scatter."""
CANCELLING = 10.0
"""Terms count as cancelling once they leave less than their largest over this: one digit."""
RESOLVED = 1e-7
"""Of the largest term. A millionth of this is near rounding, and all that a zero can be held to."""
ROUNDED_AWAY = 1e-13
"""The share of the largest term that the rounding of a sum of powers may leave."""
OBJECTIVE_FLOOR = 1e-2
"""An objective that vanishes is measured by this share of its terms at their natural sizes. The
engines aim two digits beyond the tolerance, so they can still reach that."""


def model_sizes(model: Model, box: Box) -> Floats:
    """The `natural_sizes` of a model's variables, from its rows and its functions' arguments."""
    if (parts := model.intermediates) is None:
        return natural_sizes(model.rows, box.lower, box.upper, box.positive)
    wide = np.full(len(parts), np.inf)
    lower, upper = np.append(box.lower, -wide), np.append(box.upper, wide)
    positive = np.append(box.positive, parts.where(lambda row: row.is_positive))
    terms = TermMatrix.stack([model.rows, parts.arguments])
    return natural_sizes(terms, lower, upper, positive)[: len(box)]


def natural_sizes(terms: TermMatrix, lower: Floats, upper: Floats, positive: Mask) -> Floats:
    """A magnitude at which each variable that may be zero matters: 1, unless its bounds are
    smaller or the coefficients show that its unit is far off. It is 1 for positive variables.
    """
    if positive.all():
        return np.ones(len(lower))
    own = bounded_sizes(lower, upper, positive)
    if not _is_lopsided(terms):
        return own
    nearest = np.maximum(np.maximum(lower, -upper), 1e-300)
    guess = np.log(np.maximum(bounded_sizes(lower, upper, np.zeros_like(positive)), nearest))
    logs = balanced_logs(terms, guess, np.full(len(guess), 1e-3))
    # One stray coefficient is no sign of a wrong unit: the new size must suit its other terms.
    clear = np.abs(logs) > np.maximum(ORDINARY_SIZE, CLEAR_GAIN * _misfits(terms, logs))
    suggested = np.exp(np.clip(logs, -200, 200) * clear)
    # Nor is a spread that no change of units lessens, as in a quadrature's weights.
    before, after = (np.linalg.norm(_deviations(terms, logs * chosen)) for chosen in (0, clear))
    return bounded_sizes(lower, upper, positive, suggested) if after < before else own


def bounded_sizes(
    lower: Floats, upper: Floats, positive: Mask, sizes: Floats | float = 1.0
) -> Floats:
    """`sizes`, or less where the bounds allow no more."""
    extent = np.maximum(-lower, upper)
    return np.where(positive | (extent == 0), 1.0, np.minimum(sizes, extent))


def size_floors(terms: TermMatrix, sizes: Floats, positive: Mask) -> Floats:
    """The least size to measure each row by, where its terms may vanish together. Never above 1.

    A constraint with a constant, however small, or a term such as 1/y, has no floor.
    """
    if positive.all():
        return np.zeros(terms.row_count)
    vanishing = ~positive[terms.entry_column] & (terms.exponents > 0)
    may_vanish = marked(terms.entry_term[vanishing], terms.term_count)
    natural = np.abs(terms.coefficients) * np.exp(terms.term_logs(np.log(sizes))) * may_vanish
    floors = np.minimum(largest_by(terms.term_row, natural, terms.row_count), 1.0)
    lasting = terms.term_row[~marked(terms.entry_term[terms.exponents > 0], terms.term_count)]
    floors[lasting[lasting > 0]] = 0.0
    return floors


def constraint_floors(model: Model, box: Box, sizes: Floats) -> Floats:
    """Return the `size_floors` of a model's constraints. Its intermediates are taken to last."""
    lasting = np.ones(model.rows.column_count - len(box), bool)
    return size_floors(model.rows, np.append(sizes, lasting), np.append(box.positive, lasting))[1:]


def size_of_sum(
    varying: float, largest: float, smallest: float, constant: float, floor: float
) -> float:
    """What a gain in the objective is measured against, from the sum of its varying terms, their
    extreme magnitudes other than 0, and their floor.

    That is the size of those terms, so a large constant cannot hide a poor answer. Where they
    cancel it is nearer to what they leave, so that (x - 1e4)^2 cannot hide (y - 1)^2 either.
    """
    # What rounding leaves of cancelled terms is no measure, and would hide the terms below it.
    left = CANCELLING * (min(abs(varying), abs(varying + constant)) - ROUNDED_AWAY * largest)
    size = max(largest, abs(varying))
    if left < size:
        size = max(left, min(smallest, RESOLVED * largest))
    return max(size, OBJECTIVE_FLOOR * floor, 1e-300)


def _misfits(terms: TermMatrix, z: Floats) -> Floats:
    """For each variable, how far its terms are from their rows' means on average, in logarithms."""
    misfits = np.abs(_deviations(terms, z)[terms.entry_term] / terms.exponents)
    uses = np.maximum(np.bincount(terms.entry_column, minlength=terms.column_count), 1)
    return sum_by(terms.entry_column, misfits, terms.column_count) / uses


def _deviations(terms: TermMatrix, z: Floats) -> Floats:
    """Each term's logarithm at x = exp(z), less the mean of its row's."""
    logs = np.log(np.abs(terms.coefficients)) + terms.term_logs(z)
    means = terms.row_sums(logs) / np.bincount(terms.term_row, minlength=terms.row_count)
    deviations: Floats = logs - means[terms.term_row]
    return deviations


def _is_lopsided(terms: TermMatrix) -> bool:
    logs = np.log(np.abs(terms.coefficients))
    if not len(logs) or logs.max() - logs.min() < ORDINARY_SPREAD:
        return False
    peaks = largest_by(terms.term_row, logs, terms.row_count, -np.inf)
    return bool((peaks[terms.term_row] - logs).max() > ORDINARY_SPREAD)
