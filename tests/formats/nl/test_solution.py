import math

import pytest

from sgpsolve import Result
from sgpsolve.core.result import BoundResult, ConstraintResult
from sgpsolve.formats.nl.segments import Column, NlFile, Row
from sgpsolve.formats.nl.solution import sol_text

ROWS = [Row(lower=1, upper=2), Row(), Row(upper=3)]


def sol(options, result, message=("done",), bounds=()):
    source = NlFile(options.split(), [Column(None, *bounds)], ROWS, [])
    return sol_text(source, result, message).split("\n")


def optimum():
    rows = [ConstraintResult("c", 0, True, -price, price, 0, None) for price in (0.0, -2.5, 4.0)]
    return Result("optimal", "", variables={"x": 0.1}, constraints=rows)


def test_one_dual_for_each_row_whether_range_or_free():
    assert sol("3 1 1 0", optimum(), ["first", "", "second"]) == [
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


def test_a_name_cannot_end_the_message():
    lines = sol("3 1 1 0", optimum(), ["a\n\nOptions\x1b\u2028", "Options is unused"])
    assert lines[:4] == ["a\\n\\nOptions\\x1b\\u2028", "- Options is unused", "", "Options"]


@pytest.mark.parametrize(
    ("side", "sense", "price", "lower", "upper"),
    [
        ("lower", "minimize", 2.0, 2.0, 0.0),
        ("upper", "maximize", 2.0, 0.0, 2.0),
        ("fixed", "minimize", -2.0, 0.0, -2.0),
        ("fixed", "maximize", -2.0, -2.0, 0.0),
    ],
)
def test_bound_duals_are_suffixes_as_ipopt_writes_them(side, sense, price, lower, upper):
    result = optimum()
    result.sense, result.active_bounds = sense, [BoundResult("x", side, 0.1, price, None)]
    assert sol("3 1 1 0", result, bounds=(0.1, 0.1))[-8:] == [
        *["objno 0 0", "suffix 4 1 13 0 0", "ipopt_zL_out", f"0 {lower}"],
        *["suffix 4 1 13 0 0", "ipopt_zU_out", f"0 {upper}", ""],
    ]


def test_a_design_that_is_not_proved_best_is_a_limit_with_a_point():
    result = optimum()
    result.status = "feasible"
    assert sol("3 1 1 0", result)[7:] == ["3", "0", "1", "1", "0.1", "objno 0 402", ""]
