"""Long paths, extreme numbers and deadlines, none of which may defeat the barrier engine."""

import math
import signal
import threading

import numpy as np
import pytest

from sgpsolve import solve
from sgpsolve.algebra import ldl
from sgpsolve.algebra.gram import Gram
from sgpsolve.core.options import Options
from sgpsolve.local.protocol import Stop
from sgpsolve.local.workspace import Workspace
from tests.reading import read


def engine_alone(text, **keywords):
    problem = read(text)
    space = Workspace(problem.model, problem.box, Options())
    return space.solve(problem.box, problem.start, **keywords)


VALLEY = """
constants: {n: %d}
variables: {'x[1..n]': {lower: -inf, start: 1/(n + 1)}}
minimize: 1 + sum(100*(x[i] - x[i-1]^2)^2 + (x[i] - 1)^2 for i in 2..n)
"""


def test_a_long_path_is_followed_while_it_descends():
    found = engine_alone(VALLEY % 400)
    assert found.stop is Stop.CONVERGED
    assert found.steps > 500
    assert np.abs(found.x) == pytest.approx(1, abs=1e-3)


def test_a_deadline_stops_the_steps_and_leaves_a_point():
    found = engine_alone(VALLEY % 10, deadline=0.0)
    assert (found.stop, found.steps, len(found.x)) == (Stop.TIME_LIMIT, 0, 10)


@pytest.mark.parametrize("held", ["u == -40", "u^3 == -64000", "u^3 + u == -64040"])
def test_an_exponential_may_underflow(held):
    found = engine_alone(f"""
variables: {{u: {{lower: -inf, start: -1}}, t: {{lower: -inf}}}}
minimize: t
constraints: ['{held}', 'exp(100*u) + 1 <= t']
""")
    assert found.stop is Stop.CONVERGED
    assert found.x == pytest.approx([-40, 1], rel=1e-6)


@pytest.mark.parametrize("huge", [1e12, 1e20, 1e30])
def test_huge_bounds_and_constants_change_nothing(huge):
    found = engine_alone(f"""
variables: {{a: {{lower: 0, upper: {huge}}}, b: {{lower: 0, upper: {huge}}}}}
minimize: 2*a + 5*b
constraints: [a + b >= 4, a + b <= {huge}]
""")
    assert found.x == pytest.approx([4, 0], abs=1e-6)
    assert found.multipliers == pytest.approx([-2, 0], abs=1e-6)


@pytest.mark.parametrize(("top", "rate", "gap"), [(1e6, 1e-6, 1), (1e7, 1e-4, 100)])
def test_an_optimum_far_from_the_start(top, rate, gap):
    problem = read(f"""
variables: {{x: {{lower: -3, upper: 3}}, u: {{upper: {top}}}, w: {{}}}}
minimize: x^2 + x - {rate}*u*w
constraints: [2*w - u == {gap}]
""")
    result = solve(problem, engine="barrier")
    assert result.status == "optimal"
    assert result.objective == pytest.approx(-0.25 - rate * top * (top + gap) / 2, rel=1e-6)


def test_presolve_iterates_where_a_factorisation_would_fill_in(monkeypatch):
    monkeypatch.setattr(ldl.Pattern, "is_cheap", lambda _: False)
    monkeypatch.setattr(ldl.Pattern, "sparse", lambda _: pytest.fail("it was factored"))
    rng = np.random.default_rng(0)
    matrix, right = rng.normal(size=(30, 10)), rng.normal(size=10)
    gram = Gram(*matrix.nonzero(), matrix.ravel(), np.ones(10))
    truth = np.linalg.solve(matrix.T @ matrix + np.eye(10), right)
    assert gram.solve(right) == pytest.approx(truth, abs=1e-3)


@pytest.mark.parametrize(("side", "dimensions", "cheap"), [(30_000, 1, True), (30, 3, False)])
def test_fill_is_foreseen(side, dimensions, cheap):
    order = side**dimensions
    nodes = np.arange(order)
    steps = [0, *(side**axis for axis in range(dimensions))]
    keys = np.concatenate([nodes[step:] * (order + 1) - step for step in steps])
    assert ldl.Pattern(order, keys).is_cheap() == cheap


@pytest.mark.parametrize("interrupted", [False, True])
def test_a_library_that_cannot_be_stopped_is_left_behind(interrupted):
    release = threading.Event()

    def work():
        if interrupted:
            signal.raise_signal(signal.SIGINT)
        release.wait(60)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt if interrupted else TimeoutError):
            ldl._interruptibly(work, math.inf if interrupted else 0.0)
    finally:
        release.set()
        signal.signal(signal.SIGINT, before)


def test_an_unbounded_face_of_optima_is_not_followed_out():
    found = engine_alone("""
variables: {x: {lower: 0}, y: {lower: 0}, z: {lower: 0}}
minimize: 2*x - 3*y + 3*z
constraints: [-3*x + y - 2*z <= 3, -x + 3*y - 3*z <= -2, x - y <= 2]
""")
    assert found.x @ [2, -3, 3] == pytest.approx(2, rel=1e-6)
    assert found.x.max() < 1e6
