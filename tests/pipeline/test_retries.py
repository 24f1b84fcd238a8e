"""Each retry, as the only one, rescues a model of the kind that it is there for.

The first attempt may succeed on some machine, so only the answer is asserted.
"""

import math

import pytest

from sgpsolve import solve
from sgpsolve.pipeline import strategies
from sgpsolve.pipeline.strategies import BARRIER_ATTEMPTS, Origin
from tests.pipeline.small_models import FREE, NONNEGATIVE_XY, between, model

FIRST, COLD, *RETRIES = BARRIER_ATTEMPTS


def valley(*rows):
    """A chain of squares, along whose floor -0.001·x0 + 1e-9·x0² has its least value of -250."""
    squares = [f"({a}*x{i} - {b}*x{i + 1} - {i / 10})^2" for i, (a, b) in enumerate(rows)]
    return model(f"minimize {' + '.join(squares)} - 0.001*x0 + 1e-9*x0^2", "x0 + x1 + x2 >= 1")


def exchanger_train():
    """The last exchanger takes the whole duty of 2e8, with ends 100 and 200 apart."""
    rows = ["t0 == 300", "t3 == 500"]
    for i, (inlet, flow, u) in enumerate([(406, 1e6, 0.88), (472, 1.5e6, 0.59), (600, 2e6, 0.7)]):
        hot, cold = f"{inlet} - t{i + 1}", f"s{i} - t{i}"
        rows += [f"q{i} == 1e6*(t{i + 1} - t{i})", f"q{i} == {flow}*({inlet} - s{i})"]
        rows += [f"q{i} == {u}*a{i}*logmean({hot}, {cold})", f"{hot} >= 1", f"{cold} >= 1"]
    idle = {f"{name}{i}": {"lower": 0} for name in "aq" for i in range(3)}
    return model("minimize a0 + a1 + a2", *rows, **idle)


RESCUED = {
    "barrier from inside the convex constraints": (exchanger_train(), 2e6 * math.log(2) / 0.7),
    "barrier, divisors' signs handled the other way": (
        model("minimize x", "y/(x - 1) == -1", "y^2 + y == 6", x=FREE | {"start": 3}),
        -1,
    ),
    "barrier, rescaled at its best point": (valley((1.5, 0.5), (1.9, 1.5), (1.7, 1.9)), -250),
    "barrier from zero": (model("maximize p", "(1 - p)^1000 >= 0.9999999", p=between(0, 1)), 1e-10),
    "barrier, restrained": (valley((1.1, 0.6), (1, 1.1), (1.3, 1), (0.5, 1.3)), -250),
    "barrier, differences multiplied out": (
        model("minimize (x - 1e-6)^2 + (y - 1e-6)^2", "x*y == 0", **NONNEGATIVE_XY),
        1e-12,
    ),
    "barrier without logarithms": (model("minimize x", "(x - 5e5)^2 + (y - 4e6)^2 <= 1"), 499999),
    "barrier, stiff": (model("minimize (x - 2)^2 + y^2", "(1 - x)^3 >= y", **NONNEGATIVE_XY), 1),
    "barrier from a feasible point": (
        model("minimize x", "tanh(x - 30) >= 0.5", x=FREE),
        30 + math.atanh(0.5),
    ),
}


@pytest.mark.parametrize("retry", RETRIES, ids=lambda retry: retry[0].name)
def test_a_retry_rescues_its_kind_of_model(retry, monkeypatch):
    monkeypatch.setattr(strategies, "BARRIER_ATTEMPTS", [FIRST, retry])
    problem, optimum = RESCUED[retry[0].name]
    result = solve(problem, engine="barrier")
    assert result.status == "optimal"
    assert result.objective == pytest.approx(optimum, rel=2e-3, abs=0)


def test_a_warm_start_outside_the_domain_gives_way_to_the_files_own(monkeypatch):
    assert COLD[1] is Origin.COLD
    monkeypatch.setattr(strategies, "BARRIER_ATTEMPTS", [FIRST, COLD])
    earlier = solve(model("minimize x^2", "1/(x - 1) >= 0.5", "x >= 2", x=FREE | {"start": 3}))
    later = model("minimize x^2 + 1", "1/(x - 1) <= -0.5", "x <= 5", x=FREE | {"start": 0.5})
    result = solve(later, engine="barrier", start_from=earlier)
    assert (result.status, result.objective) == ("optimal", pytest.approx(1))
