"""Runs a folder of problem files from the command line, against its expected.csv."""

import csv
import re

import pytest

from tests.command_line import invoke, json_lines


def cases_in(folder):
    rows = csv.DictReader((folder / "expected.csv").read_text().splitlines())
    return {row["file"]: row for row in rows}


def solved(path, *flags):
    (result,) = json_lines(invoke("run", path, "--json", "--jobs", 1, *flags).stdout)
    return result


def assert_as_expected(folder, case):
    """An empty cell is not checked, and an objective may be given as `<VALUE`."""
    result = solved(folder / case["file"], *case["flags"].split())
    assert result["status"] in case["status"].split("|"), result["message"]
    assert result["global"] or not case["global"]
    assert re.search(case.get("says", ""), " ".join([result["message"], *result["warnings"]]))
    if case["objective"].startswith("<"):
        assert result["objective"] < float(case["objective"][1:])
    elif case["objective"]:
        target = float(case["objective"])
        assert result["objective"] == pytest.approx(target, rel=1e-5, abs=0 if target else 1e-8)
    for variable, value in (pair.split("=") for pair in case["values"].split()):
        assert result["variables"][variable] == pytest.approx(float(value), rel=5e-3, abs=0)
