"""The barrier engine: sparse primal-dual Newton steps on the augmented Lagrangian."""

from sgpsolve.local.barrier.engine import BarrierEngine
from sgpsolve.local.barrier.style import Variant

__all__ = ["BarrierEngine", "Variant"]
