"""Models that tempt a false claim: flat, far away, thin, or with terms that cancel."""

import pytest

from sgpsolve import solve
from tests.pipeline.small_models import FREE, NONNEGATIVE_XY, SIGNED_XY, between, model

CENTRED = between(-1, 1, start=0)
OPTIMA = {
    "constant objective": (model("minimize 3", x={}), 3),
    "everything fixed": (model("minimize x*y", "x + y == 5", x=between(2, 2), y=between(3, 3)), 6),
    "constant rows": (model("minimize x + 1/x", "1 <= 2", "x - x == 0"), 2),
    "far out": (model("minimize 1e-20*x + 1e20/x"), 2),
    "far in": (model("minimize x + 1e-40/x"), 2e-20),
    "far out and signed": (model("minimize 1e-20*x^2 + 2*x", x=FREE), -1e20),
    "huge bound": (model("maximize x", x=between(0, 1e20)), 1e20),
    "tiny right sides": (model("minimize x + y", "x*y >= 1e-20", **NONNEGATIVE_XY), 2e-10),
    "tiny but necessary term": (model("minimize x + 1/x + y + 1e-20/y"), 2),
    "a single feasible point": (model("minimize x + y", "x*y >= 1", "x + y <= 2"), 2),
    "thin wedge far away": (model("minimize x", "x >= y + 1", "1.0001*y >= x"), 10001),
    "long wedge": (model("maximize x", "x <= y + 1", "1.000001*y <= x"), 1e6 + 1),
    "small disc far away": (
        model("minimize x + y", "(x - 1e4)^2 + (y - 1e4)^2 <= 1", **SIGNED_XY),
        2e4 - 2**0.5,
    ),
    "squares of unlike size": (model("minimize (x - 300)^2 + (y - 0.5)^2 + 1"), 1),
    "squares of very unlike size": (
        model("minimize (x - 1e4)^2 + (y - 1)^2 + 1", **NONNEGATIVE_XY),
        1,
    ),
    "small terms beside a large one": (model("minimize x - y + y^2", "x >= 1e6"), 1e6 - 0.25),
    "tiny distance in a wide box": (
        model("minimize (x - 2e-5)^2", "x <= 1e-5", x=between(-1, 1)),
        1e-10,
    ),
    "tiny distance from a bound": (model("minimize (x - 2e-5)^2", x=between(-1, 1e-5)), 1e-10),
    "start at a maximum": (model("minimize -x^2", x=CENTRED), -1),
    "start at a saddle": (model("minimize x*y", x=CENTRED, y=CENTRED), -1),
    "start at a flat maximum": (model("minimize -x^4", x=CENTRED), -1),
    "inflection on the way": (model("minimize x^3", x=between(-1, 1)), -1),
    "start collapsed": (model("minimize y + 1/y + x^2 - x", x={"start": 1e-30}), 1.75),
}
NO_OPTIMUM = {  # the model, and the status that is true of it
    "rows that agree only far out": (
        model("minimize x + 1/x", "x >= y + 1", "y >= x"),
        "infeasible",
    ),
    "limit two rows away": (model("minimize x", "x >= z", "z >= 1 + 1/y"), "unbounded"),
    "limit of a signed variable": (model("minimize x^2", "x*y == 1", **SIGNED_XY), "unbounded"),
    "valley that falls for ever": (model("minimize (x - y)^2 - x", **SIGNED_XY), "unbounded"),
    "valley that falls to a limit": (model("minimize (x - y)^2 + 1/x"), "unbounded"),
    "cubic": (model("minimize x^3", x=FREE), "unbounded"),
    "slope that underflows": (
        model("minimize 1/(x^2*y)", "1/(x^2*y) <= 1e10", "y^2/x == 1e15", "x/y >= 1e15"),
        "unbounded",
    ),
}


@pytest.mark.parametrize("engine", ["auto", "barrier"])
@pytest.mark.parametrize("name", OPTIMA)
def test_the_optimum_is_found(name, engine):
    problem, optimum = OPTIMA[name]
    result = solve(problem, engine=engine)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, 1e-5, abs=0))


@pytest.mark.parametrize("name", NO_OPTIMUM)
def test_no_optimum_is_claimed_where_there_is_none(name):
    problem, status = NO_OPTIMUM[name]
    assert solve(problem).status == status


def test_a_valley_is_followed_through_infinity():
    """From this side the fit tends to a line. The data are exactly 5 - 3·exp(-t/2)."""
    squares = [f"(a + b*exp(c*{t}) - 5 + 3*exp(-{t}/2))^2" for t in range(5)]
    problem = model(f"minimize {' + '.join(squares)}", a=FREE, b=FREE, c=FREE)
    result = solve(problem, start_from={"a": -600, "b": 602.3, "c": 1e-3})
    assert result.status == "optimal"
    assert result.variables == pytest.approx({"a": 5, "b": -3, "c": -0.5}, rel=1e-5)
