"""Algorithm 3.2: minimise the augmented Lagrangian, update λ and K, repeat."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from sgpsolve.algebra.arrays import Floats
from sgpsolve.core.options import Options
from sgpsolve.local.multipliers.accuracy import subproblem_accuracy
from sgpsolve.local.multipliers.schemes import SCHEMES
from sgpsolve.local.protocol import Engine, Stop, Subproblem

Observer = Callable[[Subproblem, float, Floats], None]
"""Told of each dual iteration: its subproblem, its K, and λ after the update. Polishing is told
apart, after the dual iteration that it started from."""

MOST_REJECTIONS = 4
"""The engine tightens its tolerance after each answer that the check rejects. Four rounds bring
the default tolerance down to rounding."""


def method_of_multipliers(
    engine: Engine, options: Options, accept: Callable[[Subproblem], bool], observe: Observer
) -> Subproblem:
    """Iterate until `accept` agrees that the engine has converged; return the last subproblem."""
    scheme = SCHEMES[options.scheme]
    multipliers, penalty = engine.first_multipliers(), options.k0
    if not scheme.updates_multipliers:
        multipliers = np.zeros_like(multipliers)
    solved: list[Subproblem] = []
    rejections = 0
    while len(solved) < options.dual_limit:
        # Step 2: solve subproblem (3.9).
        last = engine.minimize(multipliers, penalty, subproblem_accuracy(solved))
        solved.append(last)
        solved[-3:-2] = map(_without_vectors, solved[-3:-2])

        # Step 3: update λ with the K just used, and only then K.
        if scheme.updates_multipliers:
            step = scheme.step(solved, penalty)
            multipliers = multipliers + step * last.weights * last.residuals
        if last.before_polishing is not None:
            observe(last.before_polishing, penalty, multipliers)
        observe(last, penalty, multipliers)
        if last.stop is Stop.STALLED and len(solved) > 1 and not scheme.updates_multipliers:
            return last._replace(
                note=f"with no multipliers K had to reach {penalty:.0e}, and {last.note}"
            )
        penalty = scheme.next_penalty(solved, penalty, options)

        if last.stop is Stop.CONVERGED:
            if accept(last):
                return last
            rejections += 1
            if rejections >= MOST_REJECTIONS:
                return last._replace(stop=Stop.STALLED, note="its answer did not pass the check")
        elif last.stop is not Stop.PROGRESS:
            return last
    return solved[-1]._replace(stop=Stop.ITERATION_LIMIT)


def _without_vectors(old: Subproblem) -> Subproblem:
    """The rules look back one iteration, and older vectors would only take up memory."""
    none = np.zeros(0)
    return old._replace(x=none, multipliers=none, residuals=none, weights=none)
