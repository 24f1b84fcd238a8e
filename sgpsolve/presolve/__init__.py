"""From the user's model to the program an engine sees, and back."""

from sgpsolve.algebra.build import prefer_binaries

prefer_binaries(__name__, __path__)
