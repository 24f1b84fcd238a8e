"""Interval propagation over a model, or over a relaxation's columns.

No point that satisfies the constraints is ever removed. A point where the model is undefined, at
a pole or under the root of a negative number, does not satisfy them.
"""

# ruff: noqa: E402 (the binaries must be on the path before the kernels are imported)
from sgpsolve.algebra.build import prefer_binaries

prefer_binaries(__name__, __path__)

from sgpsolve.bounds.propagation.propagator import Propagator

__all__ = ["Propagator"]
