"""The models in tests/claims, restated from public bug reports, against their known answers."""

import csv
from pathlib import Path

import pytest

from tests.command_line import invoke, json_lines

CLAIMS = Path(__file__).parents[1] / "claims"
CASES = {
    row["file"]: row for row in csv.DictReader((CLAIMS / "expected.csv").read_text().splitlines())
}


def solved(name, *flags):
    (result,) = json_lines(invoke("run", CLAIMS / name, "--json", "--jobs", 1, *flags).stdout)
    return result


@pytest.mark.parametrize("name", CASES)
def test_the_known_answer_is_given(name):
    case = CASES[name]
    result = solved(name, *case["flags"].split())
    assert result["status"] in case["status"].split("|"), result["message"]
    if case["objective"]:
        target = float(case["objective"])
        assert result["objective"] == pytest.approx(target, rel=1e-5, abs=0 if target else 1e-8)
    for variable, value in (pair.split("=") for pair in case["values"].split()):
        assert result["variables"][variable] == pytest.approx(float(value), rel=5e-3, abs=0)


def test_a_huge_bound_on_a_row_puts_no_variable_on_its_own_bound():
    result = solved("huge-range-row.yaml")
    assert [bound["variable"] for bound in result["active_bounds"]] == ["b"]
    assert [row["shadow_price"] for row in result["constraints"]] == pytest.approx([-2, 0], 1e-5)
    assert result["warnings"] == []


def test_polishing_shows_as_itself():
    result = solved("trace-isomer.yaml")
    assert result["attempts"][-1] == "polishing"
    assert [entry["polishing"] for entry in result["history"]][-2:] == [False, True]
