import math

import pytest

from sgpsolve import Result, Variable
from sgpsolve.core.result import ConstraintResult
from sgpsolve.formats.nl.segments import NlFile, Row
from sgpsolve.formats.nl.solution import sol_text

ROWS = [Row(lower=1, upper=2), Row(), Row(upper=3)]


def sol(options, result, message="done"):
    return sol_text(NlFile(options.split(), [Variable("x")], ROWS, []), result, message).split("\n")


def optimum():
    rows = [ConstraintResult("c", 0, True, -price, price, 0, None) for price in (0.0, -2.5, 4.0)]
    return Result("optimal", "", variables={"x": 0.1}, constraints=rows)


def test_one_dual_for_each_row_whether_range_or_free():
    assert sol("3 1 1 0", optimum(), "first\n\nsecond") == [
        *["first", "second", "", "Options", "3", "1", "1", "0", "3", "3", "1", "1"],
        *["-2.5", "0.0", "4.0", "0.1", "objno 0 0", ""],
    ]


def test_options_are_echoed_as_ampls_library_does():
    assert sol("3 0 3 0 1e-05", optimum())[2:13] == [
        *["Options", "5", "0", "3", "0", "3", "3", "1", "1", "1e-05", "-2.5"]
    ]
    assert sol("0", optimum())[:3] == ["done", "", "-2.5"]


@pytest.mark.parametrize("variables", [{}, {"x": math.inf}])
def test_no_point(variables):
    lines = sol("3 1 1 0", Result("failed", "", variables=variables))
    assert lines[7:] == ["3", "0", "1", "0", "objno 0 500", ""]
