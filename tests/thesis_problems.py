"""The bundled problems of the thesis, their known optima, and ways to run an engine on them."""

import math
from functools import cache
from pathlib import Path

import numpy as np

from sgpsolve.core.options import Options
from sgpsolve.formats.loading import load, parse
from sgpsolve.local.multipliers.method import method_of_multipliers
from sgpsolve.presolve.standard_form import standard_form
from sgpsolve.solve import solve_with

# Found by Ipopt and proved global by SCIP, except equality-a, which has one feasible point.
OPTIMA = {
    "toy": 1.0,
    "inequality-a": 498.4390524,
    "inequality-b": 9.366841110,
    "inequality-c": 7049.248021,
    "colville": -30669.71048,
    "colville-second-start": -30669.71048,
    "algebraic": -6418.551923,
    "location": 1.080224765,
    "equality-a": 0.5,
    "equality-b": 52 / 27,
    "equality-c": 319.4,
    "equality-d": 505.0,
    "truss": 0.001414229000,
    "alkylation": 1768.806964,
    "alkylation-ratio-form": 1768.806964,
    "heat-exchanger-network": 39024.44364,
}


@cache
def bundled(name):
    return load(Path(__file__).parent.parent / "problems" / f"{name}.yaml")


def stated(variables, minimize, *constraints):
    text = f"variables: {{{variables}}}\nminimize: {minimize}\nconstraints: {list(constraints)}\n"
    return parse(text.encode(), "test.yaml")


def solved(problem, engine="crgcp", **settings):
    return solve_with(problem, Options(engine=engine, **settings))


def multipliers_of(result):
    return [constraint.multiplier for constraint in result.constraints]


def program_of(problem):
    """As an engine gets it when nothing is presolved. A missing start is 1."""
    start = problem.box.clip(np.nan_to_num(problem.start, nan=1.0))
    return standard_form(
        problem.model.expanded or problem.model, problem.box, start, keep_objective=True
    )


def last_subproblem(engine_class, program, deadline=math.inf, **settings):
    """The engine's own verdict, with no check, retry or diagnosis around it."""
    options = Options(**settings)
    with np.errstate(all="ignore"):
        engine = engine_class(program, options, deadline)
        return method_of_multipliers(engine, options, lambda _: True, lambda *_: None)
