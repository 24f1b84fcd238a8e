"""JuMP writes a parameter as a fixed variable, which must then act as a number."""

import math

import pytest

from sgpsolve import solve
from sgpsolve.formats.nl.reader import parse_nl
from tests.formats.nl.files import nl, value


def with_parameter(graph, parameter, bounds="3"):
    return parse_nl(nl(f"O0 0; {graph}; b; {bounds}; 4 {parameter}", variables=2), "m.nl")


def test_a_negative_base_under_a_whole_parameter():
    """Minimize x subject to x^p <= 4 and x <= -1."""
    body = "C0; o5; v0; v1; C1; v0; O0 0; v0; x2; 0 0; 1 0; r; 1 4; 1 -1; b; 3; 4 2"
    result = solve(parse_nl(nl(body, variables=2, constraints=2), "m.nl"))
    assert result.status == "optimal"
    assert result.variables == pytest.approx({"v0": -2, "v1": 2})


@pytest.mark.parametrize(
    ("graph", "parameter", "expected"),
    [
        ("o5; v0; o0; v1; n1", 2, -27),
        ("o5; v0; o3; n1; v1", 0.5, 9),
        ("o5; v0; o13; v1", 2.5, 9),
        ("o39; o2; v1; v0", -3, 3),
        ("o0; v0; o39; v1", 0, -3),
        ("o35; o29; v1; n0; o3; o43; v0; o43; v1; v0", 0, -3),
    ],
)
def test_a_parameter_adds_no_bound(graph, parameter, expected):
    problem = with_parameter(graph, parameter)
    assert (problem.box.lower[0], problem.warnings) == (-math.inf, [])
    assert value(problem, problem.objective, -3.0, parameter) == pytest.approx(expected)


def test_a_defined_variable_of_parameters_is_one_too():
    data = nl("V2 1 0; 1 2; n1; O0 0; o5; v0; v2; b; 3; 4 0.5", variables=2)
    assert parse_nl(data, "m.nl").box.lower[0] == -math.inf


def test_a_parameter_keeps_its_price():
    """x + p/x has the minimum 2·sqrt(p), whose slope is 1/sqrt(p)."""
    result = solve(with_parameter("o0; v0; o3; v1; v0", 16, "2 0.1"))
    assert (result.status, result.global_, result.warnings) == ("optimal", True, [])
    [bound] = result.active_bounds
    assert bound[:4] == ("v1", "fixed", 16, pytest.approx(0.25))


def test_a_base_reaches_zero_under_a_positive_exponent():
    """x^p + x, with x^p >= 0."""
    result = solve(with_parameter("o0; v0; o5; v0; v1", 1.5))
    assert (result.status, result.objective) == ("optimal", pytest.approx(0, abs=1e-6))
    assert "the bound >= 0 was added to v0" in result.warnings[0]


@pytest.mark.parametrize(("root", "status"), [(1.414213562, "optimal"), (1.41, "infeasible")])
def test_a_row_of_fixed_variables_has_the_usual_tolerance(root, status):
    body = f"C0; o39; v1; O0 0; v0; r; 4 {root}; b; 2 1; 4 2"
    assert solve(parse_nl(nl(body, variables=2, constraints=1), "m.nl")).status == status


def test_a_base_reaches_zero_under_a_variable_exponent():
    """x^y + x + (y - 1.5)^2, with y between 1 and 2."""
    body = "O0 0; o54; 3; o5; v0; v1; v0; o5; o1; v1; n1.5; n2; b; 0 0 5; 0 1 2"
    result = solve(parse_nl(nl(body, variables=2), "m.nl"))
    assert result.status == "optimal"
    assert result.variables == pytest.approx({"v0": 0, "v1": 1.5}, abs=1e-5)
