"""The problems in tests/traps, each one kind of trouble, against their reference answers."""

import csv
from pathlib import Path

import pytest

from sgpsolve import solve
from sgpsolve.formats.loading import load
from tests.pipeline.small_models import shadow_prices

TRAPS = Path(__file__).parent.parent / "traps"
REFERENCE = {
    row["name"]: row for row in csv.DictReader((TRAPS / "reference.csv").read_text().splitlines())
}
BEYOND_GGP = {  # its cutting planes do not converge on these
    "infeasible-signomial",
    "large-exponents",
    "optimum-at-zero-bound",
    "start-at-maximum",
    "unbounded-objective",
}
CLAIMS = {
    "global": {"optimal"},
    "infeasible": {"infeasible", "locally_infeasible"},
    "unbounded": {"unbounded"},
}


def solved(name, **settings):
    return solve(load(TRAPS / f"{name}.yaml"), **settings)


def assert_matches_reference(name, result):
    assert result.status in CLAIMS[REFERENCE[name]["kind"]]
    if result.status == "optimal":
        best = float(REFERENCE[name]["objective"])
        assert result.objective == pytest.approx(best, rel=1e-5, abs=1e-8)
        assert max(constraint.violation for constraint in result.constraints) <= 1e-6


@pytest.mark.parametrize("engine", ["auto", "crgcp", "barrier"])
@pytest.mark.parametrize("name", REFERENCE)
def test_a_trap_gets_its_reference_answer(name, engine):
    assert_matches_reference(name, solved(name, engine=engine))


@pytest.mark.parametrize("name", [name for name in REFERENCE if name not in BEYOND_GGP])
def test_ggp_gets_the_reference_answer_too(name):
    result = solved(name, engine="ggp")
    assert result.engine == "ggp"
    assert_matches_reference(name, result)


def test_the_infeasible_geometric_program_blames_three_rows():
    result = solved("infeasible-gp")
    assert (result.status, result.conflict) == ("infeasible", ["plot", "demand", "fence"])
    # Each of the three gives way by the factor τ: 2·sqrt(2·10/τ²) = 8.9·τ.
    assert result.relaxation == pytest.approx((80**0.5 / 8.9) ** 0.5 - 1, rel=1e-3)


@pytest.mark.parametrize("engine", ["crgcp", "barrier"])
def test_shadow_prices_keep_their_signs_when_the_objective_is_negative(engine):
    result = solved("negative-objective-sensitivity-sign", engine=engine)
    assert shadow_prices(result) == pytest.approx([4, -0.25, -0.5], rel=1e-5)


def test_the_infimum_names_the_variables_that_run_away():
    assert solved("infimum-not-attained").runaway == ["gap", "length"]
