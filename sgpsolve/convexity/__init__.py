"""Proofs that a local optimum is global, because the model is convex in x or in ln x."""

# ruff: noqa: E402 (the binaries must be on the path before the kernels are imported)
from sgpsolve.algebra.build import prefer_binaries

prefer_binaries(__name__, __path__)

from sgpsolve.convexity.proof import Convexity, convex_sides, examine, proves_global

__all__ = ["Convexity", "convex_sides", "examine", "proves_global"]
