"""Array primitives and sparse linear algebra, which know nothing of optimisation."""

from sgpsolve.algebra.build import prefer_binaries

prefer_binaries(__name__, __path__)
