"""Linear relaxations of a model over a box, which bound its objective or prove the box empty."""

from sgpsolve.algebra.build import prefer_binaries

prefer_binaries(__name__, __path__)
