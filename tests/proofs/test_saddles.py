"""Stationary points that are no minima, and whose constraints hide that."""

import pytest

from sgpsolve import solve
from tests.pipeline.small_models import FREE, between, model

UNIT, CENTRED, CORNER = between(0, 1), between(-1, 1), between(0, 1, start=0)
DISTANCES = "x^2 + y^2", "(x - 0.5)^2 + (y - 0.5)^2", "(x - 1)^2 + (y - 1)^2"
SADDLES = {
    "beside a slack constraint": (
        model(f"maximize min({', '.join(DISTANCES)})", x=CORNER, y=CORNER),
        0.5,
    ),
    "on a constraint with no price": (
        model(f"maximize min({', '.join(DISTANCES[:2])})", x=UNIT, y=UNIT),
        0.5,
    ),
    "with variables that only report": (
        model("minimize x*y", "s == x + 2*y", "t == x - y", x=CENTRED, y=CENTRED, s=FREE, t=FREE),
        -1,
    ),
    "of coincident points": (
        model("maximize min((a - b)^2, (a - c)^2, (b - c)^2)", a=UNIT, b=UNIT, c=UNIT),
        0.25,
    ),
    "at an inflection of a constraint": (model("minimize y", "y >= x^3", x=CENTRED, y=CENTRED), -1),
}


@pytest.mark.parametrize("name", SADDLES)
def test_a_saddle_point_is_left(name):
    problem, best = SADDLES[name]
    result = solve(problem)
    assert (result.status, result.objective) == ("optimal", pytest.approx(best, rel=1e-5))
