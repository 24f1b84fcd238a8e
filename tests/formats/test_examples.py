"""The bundled models that show the file format, against their published optima."""

import pytest

from sgpsolve import load, save, solve
from sgpsolve.studies.bundled import bundled_problems

PUBLISHED = [
    ("wing", {}, "303.1"),
    ("cantilever", {}, "42.3965"),
    ("floor-plan", {}, "3.72"),
    ("floor-plan", {"alpha": 4}, "2.70"),
    ("gate-sizing", {}, "6.98"),
    ("gate-sizing", {"Pmax": 10}, "12.21"),
    ("power-control", {}, "17.0014"),
    ("lamp-fit", {}, "0.004317308"),
    ("pressure-vessel", {}, "6059.71"),
    ("batch-plant", {}, "167427.7"),
]


def example(name, **constants):
    return load(bundled_problems()[name], constants)


@pytest.mark.parametrize(("name", "constants", "optimum"), PUBLISHED)
def test_the_optimum_is_the_published_one(name, constants, optimum):
    result, decimals = solve(example(name, **constants)), len(optimum.partition(".")[2])
    assert (result.status, f"{result.objective:.{decimals}f}") == ("optimal", optimum)
    assert result.global_ or name == "lamp-fit"


def test_the_exchanger_has_the_duty_of_the_effectiveness_formula():
    transfer_units = 500 * 12 / 4000
    duty = transfer_units / (1 + transfer_units) * 4 * (360 - 290)
    assert solve(example("exchanger-rating")).variables["duty"] == pytest.approx(duty)


def test_the_published_pipe_sizes_are_feasible_and_cost_the_best_known():
    """Finding them takes a search of many seconds, so here they are given."""
    inches = [1, 2, 3, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24]
    rows = [inches.index(size) + 1 for size in (18, 10, 16, 4, 16, 10, 10, 1)]
    result = solve(
        example("pipe-network"), fix={f"size[p{p}]": row for p, row in enumerate(rows, 1)}
    )
    assert (result.status, result.objective) == ("optimal", pytest.approx(419_000))
    assert result.descriptions["size[p1]"] == "inches 18, price 130"


@pytest.mark.parametrize("name", ["wing", "floor-plan"])
def test_converting_there_and_back_keeps_the_optimum(tmp_path, name):
    problem = copy = example(name)
    for suffix in (".json", ".nl", ".yaml"):
        save(copy, tmp_path / f"m{suffix}")
        copy = load(tmp_path / f"m{suffix}")
    assert solve(copy).variables == pytest.approx(solve(problem).variables, rel=1e-3)
