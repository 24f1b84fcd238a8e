"""The tolerances that more than one module relies on."""

import sys

EPSILON = sys.float_info.epsilon

CANCELLATION = 4 * EPSILON
"""A short sum this small beside its largest part is rounding alone, as 0.1 + 0.2 - 0.3 is."""

ROUNDING = 1e-14
"""The relative error of a computed term or derivative. Powers are taken as exp(a·ln x), which
multiplies the unit roundoff by |a·ln x|, some tens in ordinary models."""

COEFFICIENT_ERROR = 2 * ROUNDING
"""A proof must hold with each coefficient off by this share, which is more than the check allows a
point for rounding. So 0.1·3 <= 0.3 is never found to be false."""

TINY = 1e-300
"""Keeps a divisor or a logarithm's argument from being exactly 0."""

DEFAULT_TOLERANCE = 1e-6
"""The relative violation, and the relative gain still to be had, that `optimal` allows."""

DEFAULT_GAP = 1e-4
"""The relative distance from the bound that `global` allows. It is the usual one in the field."""

ABSOLUTE_GAP = 1e-6
"""Stands in for the relative gap where the objective is so near 0 that a ratio means nothing."""

LARGEST_EXACT = 2e15
"""Sums of a few whole numbers up to this size have no rounding error."""
