"""The models in tests/claims, restated from public bug reports, against their known answers."""

from pathlib import Path

import pytest

from tests.known_answers import assert_as_expected, cases_in, solved

CLAIMS = Path(__file__).parents[1] / "claims"
CASES = cases_in(CLAIMS)


@pytest.mark.parametrize("name", CASES)
def test_the_known_answer_is_given(name):
    assert_as_expected(CLAIMS, CASES[name])


def test_a_huge_bound_on_a_row_puts_no_variable_on_its_own_bound():
    result = solved(CLAIMS / "huge-range-row.yaml")
    assert [bound["variable"] for bound in result["active_bounds"]] == ["b"]
    assert [row["shadow_price"] for row in result["constraints"]] == pytest.approx([-2, 0], 1e-5)
    assert result["warnings"] == []


def test_polishing_shows_as_itself():
    result = solved(CLAIMS / "trace-isomer.yaml")
    assert result["attempts"][-1] == "polishing"
    assert [entry["polishing"] for entry in result["history"]][-2:] == [False, True]
