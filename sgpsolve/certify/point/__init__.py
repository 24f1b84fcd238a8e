"""What can be measured at one point of the model as written, with no step taken."""

from sgpsolve.algebra.build import prefer_binaries

prefer_binaries(__name__, __path__)
