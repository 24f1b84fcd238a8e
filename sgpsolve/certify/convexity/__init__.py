"""Proofs that a local optimum is global, because the model is convex in x or in ln x."""

from __future__ import annotations

from sgpsolve.algebra.arrays import Floats
from sgpsolve.certify.classification import is_geometric
from sgpsolve.core.box import Box
from sgpsolve.core.model import Model


def proves_global(model: Model, box: Box, multipliers: Floats | None = None) -> str | None:
    """Why a verified point with these multipliers is a global optimum, or None."""
    return "this is a geometric program" if is_geometric(model.expanded or model, box) else None
