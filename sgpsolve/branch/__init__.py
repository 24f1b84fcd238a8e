"""Spatial branch and bound: the search for a global optimum, and for discrete designs."""

from sgpsolve.algebra.build import prefer_binaries

prefer_binaries(__name__, __path__)
