"""max, min and abs wherever they may stand, against closed forms and dense grids."""

import numpy as np
import pytest

from sgpsolve import solve
from tests.pipeline.small_models import FREE, SIGNED_XY, between, model, shadow_prices
from tests.reading import read

OPTIMA = {  # the model, its optimal value, and its optimal point
    "on the kink of a max": (model("minimize max(x^2, 2 - x) + abs(x - 3)/10", x=FREE), 1.2, [1]),
    "positive operands": (model("minimize max(x, 8/x^2)"), 2, [2]),
    "like terms": (model("minimize max(x, -2*x, 0) + (x - 1)^2/4", x=FREE), 0.25, [0]),
    "min maximised": (model("maximize min(x, y, 6 - x - y)"), 2, [2, 2]),
    "max in a constraint": (model("maximize x*y", "max(x, 2*y) + y <= 6"), 8, [4, 2]),
    "nested": (model("minimize abs(abs(x) - 2) + 0.1*x", x=between(-5, 0)), -0.2, [-2]),
    "under a power": (model("minimize max(x, 1/x)^1.5 + abs(y - 1)^1.5", y=FREE), 1, [1, 1]),
    "in a divisor": (model("minimize 1/min(x, 4 - x)", x={"upper": 3.9}), 0.5, [2]),
    "inside exp": (model("minimize exp(abs(x - 1)) + x/2", x=FREE), 1.5, [1]),
    "in an equality": (model("maximize y - x/2", "y == min(x, 3)"), 1.5, [3, 3]),
    "across a concave kink": (
        model("minimize min(x, 2*x) + x^2/4 - x/2", x=between(-9, 9, start=5)),
        -2.25,
        [-3],
    ),
    "from the top of a concave kink": (
        model("maximize abs(x)", x=between(-2, 2, start=0)),
        2,
        None,
    ),
    "a reversed constraint": (
        model(
            "minimize x^2 + 2*y^2",
            "max(x, y) >= 1",
            x={"lower": 0, "start": 2},
            y={"lower": 0, "start": 0.5},
        ),
        1,
        [1, 0],
    ),
    "a signed power": (model("minimize 0", "x*abs(x)^0.852 == -2^1.852", x=FREE), 0, [-2]),
}


@pytest.mark.parametrize("name", OPTIMA)
def test_the_optimum_is_found(name):
    problem, value, point = OPTIMA[name]
    result = solve(problem)
    assert (result.status, result.objective) == ("optimal", pytest.approx(value, abs=1e-5))
    assert point is None or list(result.variables.values()) == pytest.approx(point, abs=1e-3)
    assert [row.name for row in result.constraints] == [row.name for row in problem.constraints]


def test_prices_and_sensitivities_are_those_of_the_model_as_written():
    """The least is at a·x = b·y, which gives a·b·total/(a + b)."""
    result = solve(
        read("""
constants: {a: 1, b: 3, total: 8}
variables: {x: {}, y: {}}
minimize: max(a*x, b*y)
constraints: [x + y >= total]
""")
    )
    assert shadow_prices(result) == pytest.approx([0.75], rel=1e-5)
    assert result.sensitivities == pytest.approx({"a": 4.5, "b": 0.5, "total": 0.75}, rel=1e-5)


def test_the_sensitivity_at_the_kink_of_abs_is_the_slope_that_balances_it():
    text = "constants: {a: 2}\nvariables: {x: {lower: -inf}}\nminimize: abs(x - a) + 0.3*x"
    assert solve(read(text)).sensitivities == pytest.approx({"a": 0.3}, rel=1e-5)


def test_a_conflict_and_a_runaway_name_only_what_the_user_wrote():
    conflict = solve(model("minimize x", "max(x, y) <= 1", "x*y >= 2"))
    assert (conflict.status, conflict.conflict) == ("infeasible", ["c1", "c2"])
    runaway = solve(model("minimize max(x - y, -y) + y/2", **SIGNED_XY))
    assert runaway.status == "unbounded" and {"y"} <= set(runaway.runaway) <= {"x", "y"}


@pytest.mark.parametrize("seed", range(8))
def test_an_optimum_of_a_random_mixture_has_nothing_lower_around_it(seed):
    rng = np.random.default_rng(seed)

    def plane():
        return "({:.2f})*x + ({:.2f})*y + ({:.2f})".format(*rng.normal(size=3))

    kinks = [
        f"max({plane()}, {plane()})",
        f"min({plane()}, {plane()}, {plane()})",
        f"abs({plane()})",
    ]
    text = " + ".join(f"({rng.uniform(-1, 2):.2f})*{kink}" for kink in kinks) + " + (x*x + y*y)/4"
    result = solve(model(f"minimize {text}", x=between(-3, 3), y=between(-3, 3)))
    assert result.status == "optimal"
    around = np.linspace(-1e-3, 1e-3, 21)
    xs, ys = (np.clip(value + around, -3, 3) for value in result.variables.values())
    least = min(eval(text, {"x": x, "y": y}) for x in xs for y in ys)
    assert least >= result.objective - 1e-5
