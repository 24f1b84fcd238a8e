"""A study of a problem in memory gives what the command gives for its file."""

import pytest

from sgpsolve import Problem, ProblemError, Variable, load
from sgpsolve.core.options import Options
from sgpsolve.studies.calls import solve_problem, sweep_problem
from tests.command_line import FENCE, VALLEYS, invoke, json_lines, write


def test_a_search_from_several_starts(tmp_path):
    file = write(tmp_path / "valleys.yaml", VALLEYS)
    (line,) = json_lines(invoke("run", file, "--starts", 6, "--seed", 2, "--json").stdout)
    result = solve_problem(load(file), Options(), starts=6, seed=2)
    assert [optimum._asdict() for optimum in result.optima] == line["optima"]
    assert (result.file, result.fingerprint) == (None, None)


def test_a_sweep_with_a_constant_set_and_a_variable_held(tmp_path):
    fence = load(write(tmp_path / "fence.yaml", FENCE))
    settings = {"constants": {"widest": 5}, "fixed": {"width": 4}}
    results = sweep_problem(fence, {"area": [8, 4, 8]}, Options(), **settings)
    assert [result.parameters["area"] for result in results] == [8, 4, 8]
    assert [result.objective for result in results] == pytest.approx([12, 10, 12])


@pytest.mark.parametrize("values", [{}, {"area": []}, {"area": 3}, {"area": "12"}, {"aera": [1]}])
def test_a_bad_grid_raises(tmp_path, values):
    with pytest.raises(ValueError, match=r"vary one|finite numbers|Did you mean area"):
        sweep_problem(load(write(tmp_path / "fence.yaml", FENCE)), values, Options())


@pytest.mark.parametrize("starts", [1, 3])
def test_the_errors_of_an_objective_function_reach_its_author(starts):
    def solve(function):
        problem = Problem(minimize=function, variables=[Variable("x", start=2)])
        solve_problem(problem, Options(), starts=starts)

    with pytest.raises(KeyError):
        solve(lambda x: {}["missing"])
    with pytest.raises(ProblemError, match="gradient"):
        solve(lambda x: (x[0] ** 2, 5 * x))
