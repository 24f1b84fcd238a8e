"""Interval arithmetic with outward rounding, and its extension to the operator table."""

# ruff: noqa: E402 (the binaries must be on the path before the kernels are imported)
from sgpsolve.algebra.build import prefer_binaries

prefer_binaries(__name__, __path__)

from sgpsolve.core.intervals.arrays import curve_of, image, preimage, shape
from sgpsolve.core.intervals.pieces import Shape

__all__ = ["Shape", "curve_of", "image", "preimage", "shape"]
