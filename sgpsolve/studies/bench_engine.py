"""The engine that `bench` gives a problem when the user names none."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from sgpsolve.core.options import Options
from sgpsolve.local.workspace import Method
from sgpsolve.modeling.problem import Problem
from sgpsolve.pipeline.attempt import Attempter, Start, Strategy


def bench_engine(problem: Problem, options: Options) -> str:
    """The thesis's engine wherever it can run. Its preset has no barrier engine."""
    needs_barrier = options.parameters.allows_barrier and _crgcp_refuses(problem, options)
    return "barrier" if needs_barrier else "crgcp"


def _crgcp_refuses(problem: Problem, options: Options) -> bool:
    """The engine itself is asked, with no time to solve, so that its rules are stated once."""
    options = replace(options, shortcuts=False, max_iterations=1)
    strategy = Strategy("crgcp", Method("crgcp", presolve=False))
    try:
        with np.errstate(all="ignore"):
            attempter = Attempter(problem.model, problem.box, options, -np.inf)
            attempt = attempter.run(strategy, Start(problem.start))
    except Exception:  # the runs will report it, and it costs only this problem
        return False
    return attempt.at is None
