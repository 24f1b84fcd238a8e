"""Warnings come where they apply, name what they are about, and leave the status alone."""

import pytest

from sgpsolve import solve
from tests.pipeline.small_models import NONNEGATIVE, model


def warnings_of(problem):
    result = solve(problem)
    assert result.status == "optimal"
    return result.warnings


def test_an_unused_variable_is_named_and_keeps_its_start():
    result = solve(model("minimize x + 1/x + 0*y", y={"start": 7}))
    (warning,) = result.warnings
    assert warning.startswith("Unused") and warning.endswith(": y.")
    assert result.variables["y"] == 7


def test_a_redundant_equality_is_named():
    redundant, not_unique = warnings_of(model("minimize x + y", "x*y == 4", "x^2*y^2 == 16"))
    assert redundant.startswith("Redundant equalities") and redundant.endswith(("c1.", "c2."))
    assert "not unique" in not_unique


@pytest.mark.parametrize(
    "problem",
    [
        model("minimize x + y", "x >= 1", "y >= 1", "x*y >= 1"),
        model("minimize x + y", "x*y >= 1", x={"lower": 1}, y={"lower": 1}),
    ],
    ids=["three rows", "a row and two bounds"],
)
def test_a_degenerate_corner_has_no_unique_multipliers(problem):
    (warning,) = warnings_of(problem)
    assert "not unique" in warning


@pytest.mark.parametrize(
    "problem",
    [
        model("minimize x + y", "x*y >= 1", "x*y >= 0.5"),
        model("minimize x + y + 1/y", "x == 0", x=NONNEGATIVE),
        model("minimize 1e6*x + y + 1e-3/y", x={"lower": 1}),
    ],
    ids=["slack parallel row", "equality at a bound", "small terms in balance"],
)
def test_a_sound_model_gets_no_warning(problem):
    assert warnings_of(problem) == []
