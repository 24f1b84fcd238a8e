"""`solve` and `sweep`: the settings of the commands as keywords."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any, TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike

from sgpsolve.api.result import Result
from sgpsolve.core import result as core
from sgpsolve.core.options import Options
from sgpsolve.core.phrases import listed
from sgpsolve.modeling.errors import InputError, ProblemError, nearest
from sgpsolve.modeling.problem import Problem
from sgpsolve.modeling.variants import by_element
from sgpsolve.studies.calls import solve_problem, sweep_problem
from sgpsolve.studies.names import selected

Values = Mapping[str, ArrayLike | Mapping[Any, float]]
"""By name: a number, or for a family an array or a mapping from its indices."""


class Settings(TypedDict, total=False):
    """The keywords of `solve`, for `sweep` to share."""

    constants: Values | None
    fix: Values | None
    start_from: core.Result | Values | None
    starts: int
    seed: int
    global_: bool
    gap: float | None
    relax: bool
    time_limit: float | None
    tolerance: float | None
    max_iterations: int | None
    engine: str
    preset: str | None
    scheme: str | None
    k0: float | None
    phi: float | None
    theta: float | None


def solve(
    problem: Problem,
    *,
    constants: Values | None = None,
    fix: Values | None = None,
    start_from: core.Result | Values | None = None,
    starts: int = 1,
    seed: int = 0,
    global_: bool = False,
    gap: float | None = None,
    relax: bool = False,
    time_limit: float | None = None,
    tolerance: float | None = None,
    max_iterations: int | None = None,
    engine: str = "auto",
    preset: str | None = None,
    scheme: str | None = None,
    k0: float | None = None,
    phi: float | None = None,
    theta: float | None = None,
) -> Result:
    """Solve the problem. The settings are those of `sgpsolve run`; a bad one is a ValueError.

    `constants` gives other values to named constants, and `fix` holds variables, for this solve
    alone. `start_from` is an earlier result, or values for some of the variables.
    """
    options, request = _request(**locals())
    return Result.of(solve_problem(problem, options, **request))


def sweep(
    problem: Problem, values: Mapping[str, Iterable[float]], **settings: Unpack[Settings]
) -> list[Result]:
    """Solve at each of the `values` of one constant, or each pair of those of two.

    The last constant runs fastest, and `parameters` on each result says where it lies. Each solve
    starts from the answer at a neighbouring point. The settings are those of `solve`.
    """
    for name in settings.keys() - Settings.__annotations__:
        meant = nearest(name, Settings.__annotations__)
        raise TypeError(f"sweep has no setting {name}." + f" Did you mean {meant}?" * bool(meant))
    options, request = _request(problem, **settings)
    results = sweep_problem(problem, _by_name(values, "sweep"), options, **request)
    return [Result.of(result) for result in results]


def _request(
    problem: Problem,
    constants: Values | None = None,
    fix: Values | None = None,
    start_from: core.Result | Values | None = None,
    starts: int = 1,
    seed: int = 0,
    **settings: Any,
) -> tuple[Options, dict[str, Any]]:
    """The options, and the other arguments of a study, with families spelt out."""
    if not isinstance(problem, Problem):
        raise TypeError(f"solve takes a Problem, not {type(problem).__name__}: use load(path)")
    variables = {variable.name: variable for variable in problem.variables}
    start: Any = start_from
    try:
        changed = _constants(problem, _by_name(constants, "constants="))
        fixed = dict(by_element(_by_name(fix, "fix="), variables, "variable"))
        if not isinstance(start_from, core.Result | None):
            start = _by_name(start_from, "start_from=")
            if unknown := [n for n in start if n not in variables and not selected([n], variables)]:
                raise ValueError(f"start_from has unknown variables: {listed(sorted(unknown))}")
            start = dict(by_element(start, variables, "variable"))
    except InputError as error:
        raise ProblemError.of(None, error) from None
    request = {"constants": changed, "fixed": fixed, "start": start, "starts": starts, "seed": seed}
    return Options.from_user(**settings), request


def _constants(problem: Problem, given: dict[str, Any]) -> dict[str, Any]:
    """A file's reader judges a single element, which the other constants given may create."""
    as_given = {
        name: value
        for name, value in given.items()
        if problem.reread is not None and "[" in name and np.isscalar(value)
    }
    others = {name: value for name, value in given.items() if name not in as_given}
    changed = dict(by_element(others, problem.constants, "constant")) | as_given
    for name, value in changed.items():
        if not isinstance(value, Real | str):
            raise InputError(f"the value for {name} is not a number", "Give one, or use sweep")
    return changed


def _by_name(values: Any, argument: str) -> dict[str, Any]:
    """A Variable or a Constant stands for its name."""
    if values is None:
        return {}
    if hasattr(values, "items"):
        named = {getattr(key, "name", key): value for key, value in values.items()}
        if all(isinstance(name, str) for name in named):
            return named
    raise TypeError(f"{argument} takes a dict with names as its keys, such as {{'flow': ...}}.")
