"""Algorithm 3.2: minimise the augmented Lagrangian, update λ and K, repeat."""

from __future__ import annotations

from collections.abc import Callable

from sgpsolve.algebra.arrays import Floats
from sgpsolve.core.options import Options
from sgpsolve.local.multipliers.accuracy import subproblem_accuracy
from sgpsolve.local.multipliers.schemes import SCHEMES
from sgpsolve.local.protocol import Engine, Stop, Subproblem

Observer = Callable[[Subproblem, float, Floats], None]
"""Told of each dual iteration: its subproblem, its K, and λ after the update."""

MOST_REJECTIONS = 4


def method_of_multipliers(
    engine: Engine, options: Options, accept: Callable[[Subproblem], bool], observe: Observer
) -> Subproblem:
    """Iterate until `accept` agrees that the engine has converged; return the last subproblem."""
    scheme = SCHEMES[options.scheme]
    multipliers, penalty = engine.first_multipliers(), options.k0
    solved: list[Subproblem] = []
    rejections = 0
    while len(solved) < options.dual_limit:
        # Step 2: solve subproblem (3.9).
        last = engine.minimize(multipliers, penalty, subproblem_accuracy(solved))
        solved.append(last)

        # Step 3: update λ with the K just used, and only then K.
        multipliers = multipliers + scheme.step(solved, penalty) * last.weights * last.residuals
        observe(last, penalty, multipliers)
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
