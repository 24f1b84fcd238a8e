"""The evidence behind each status. Nothing here trusts an engine."""

from sgpsolve.algebra.build import prefer_binaries

prefer_binaries(__name__, __path__)
