"""The fifth test: if the model is convex, the point is a global optimum and the check is over."""

from __future__ import annotations

import numpy as np

from sgpsolve.certify.context import Context, Passed
from sgpsolve.certify.point.activity import NEAR
from sgpsolve.convexity import proves_global


def convexity_test(context: Context, so_far: Passed) -> Passed:
    """Try to prove convexity, ignoring the multipliers that a barrier leaves on slack rows."""
    at, model = so_far.at, context.model
    is_tiny = np.abs(at.multipliers) * at.row_sizes < context.tolerance * at.objective_size
    is_slack = -model.directions * at.residuals > NEAR * at.row_sizes
    reason = proves_global(model, context.box, at.multipliers * ~(is_tiny & is_slack))
    return so_far._replace(global_reason=reason)
