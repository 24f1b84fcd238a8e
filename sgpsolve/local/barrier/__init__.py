"""The barrier engine: sparse primal-dual Newton steps on the augmented Lagrangian.

`structure`, `coordinates` and `auxiliaries` prepare arrays with NumPy. The modules with a .pxd
file run the iteration on those arrays, in the loops that `algebra.elementwise` describes.
"""

from sgpsolve.algebra.build import prefer_binaries

prefer_binaries(__name__, __path__)

from sgpsolve.local.barrier.engine import BarrierEngine  # noqa: E402
from sgpsolve.local.barrier.parameters import Variant  # noqa: E402

__all__ = ["BarrierEngine", "Variant"]
