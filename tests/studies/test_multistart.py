import time

import numpy as np
import pytest

from sgpsolve.core.options import Options
from sgpsolve.core.result import Result
from sgpsolve.studies.executor import InlineExecutor
from sgpsolve.studies.multistart import SearchInterrupted, best_of, search
from sgpsolve.studies.solve_task import SolveTask
from sgpsolve.studies.sources import Source
from tests.command_line import FENCE, VALLEYS, invoke, json_lines, solver, write


def task(text, **options):
    return SolveTask(Source("problem.yaml", text.encode()), Options(**options))


def valley_floors():
    """From the roots of the derivative, least first."""
    curve = np.polynomial.Polynomial.fromroots([1, 3, 5]) ** 2 + np.polynomial.Polynomial([10, -1])
    return sorted(curve(x) for x in curve.deriv().roots() if curve.deriv(2)(x) > 0)


def test_it_finds_every_minimum_and_returns_the_least():
    assert task(VALLEYS).run().objective == pytest.approx(valley_floors()[-1])
    result = search(task(VALLEYS), 20, 0, InlineExecutor())
    assert [optimum.objective for optimum in result.optima] == pytest.approx(valley_floors())
    assert sum(optimum.reached for optimum in result.optima) == 20
    assert (result.objective, result.global_) == (result.optima[0].objective, False)


def test_the_best_of_a_maximisation_is_the_greatest():
    hills = VALLEYS.replace("minimize: ", "maximize: 0 - (").rstrip() + ")\n"
    assert search(task(hills), 9, 0, InlineExecutor()).objective == pytest.approx(
        -valley_floors()[0]
    )


def test_the_seed_and_not_the_jobs_decides_the_answer(tmp_path):
    def answer(*more):
        file = write(tmp_path / "valleys.yaml", VALLEYS)
        (result,) = json_lines(invoke("run", file, "--starts", 10, "--json", *more).stdout)
        return result | {"solve_seconds": 0}

    assert answer("--seed", 7) == answer("--seed", 7, "--jobs", 2)
    assert answer("--seed", 7)["optima"] != answer("--seed", 8)["optima"]


def test_a_proved_optimum_needs_no_second_start():
    result = search(task(FENCE), 20, 0, InlineExecutor())
    assert (result.global_, result.optima[0].reached) == (True, 1)


def test_the_time_limit_covers_the_whole_search(monkeypatch):
    clock, solve_with = [0.0], solver.solve_with

    def takes_three_seconds(problem, options, start, on_iteration):
        assert clock[0] + options.time_limit <= 10
        clock[0] += 3
        return solve_with(problem, Options(), start)

    monkeypatch.setattr(solver, "solve_with", takes_three_seconds)
    monkeypatch.setattr(time, "perf_counter", lambda: clock[0])
    result = search(task(VALLEYS, time_limit=10), 20, 0, InlineExecutor())
    assert "4 starts (of 20 asked for)" in result.message
    assert "--starts" not in result.message


def test_ctrl_c_hands_over_the_best_so_far():
    def interrupt(number, _):
        if number == 3:
            raise KeyboardInterrupt

    with pytest.raises(SearchInterrupted) as caught:
        search(task(VALLEYS), 20, 0, InlineExecutor(), interrupt)
    assert sum(optimum.reached for optimum in caught.value.result.optima) == 3


def test_a_start_that_proves_the_model_unbounded_outweighs_a_local_optimum():
    band = "variables: {x: {lower: -inf}}\nminimize: x\nconstraints: [-2 <= 1/x <= 2]"
    result = search(task(band), 20, 0, InlineExecutor())
    assert (result.status, result.runaway) == ("unbounded", ["x"])
    assert result.optima[0].objective == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("sense", "limit", "bound", "status"),
    [
        ("minimize", 2.0, None, "optimal"),
        ("minimize", 0.5, None, "unbounded"),
        ("maximize", 2.0, None, "unbounded"),
        ("minimize", 2.0, -np.inf, "unbounded"),
    ],
)
def test_a_limit_that_is_not_attained_counts_only_if_it_is_better(sense, limit, bound, status):
    optimum = Result("optimal", "", sense=sense, objective=1.0)
    runaway = Result("unbounded", "", sense=sense, objective=limit, bound=bound)
    assert best_of([optimum, runaway], 2).status == status


def test_starts_that_find_no_optimum_are_counted(monkeypatch):
    solve_with = solver.solve_with

    def fails_from_other_starts(problem, options, start, on_iteration):
        return Result("failed", "") if start else solve_with(problem, options)

    monkeypatch.setattr(solver, "solve_with", fails_from_other_starts)
    result = search(task(VALLEYS), 4, 0, InlineExecutor())
    assert "4 starts; 1 reached it, and 3 found no optimum." in result.message
