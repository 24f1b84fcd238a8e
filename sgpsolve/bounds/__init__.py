"""What is certain of a function over a box: intervals, linear estimators and propagation."""

from sgpsolve.algebra.build import prefer_binaries

prefer_binaries(__name__, __path__)
