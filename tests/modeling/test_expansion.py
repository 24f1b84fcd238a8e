import math

import pytest

from tests.reading import read, row_values, rows

HEAD = "variables: {x: {}, y: {}, z: {lower: 0}, s: {lower: -inf}, t: {lower: -inf}}\nminimize: "


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("(x + y)^3", {"x^3": 1, "x^2 y": 3, "x y^2": 3, "y^3": 1}),
        ("(x + 1)*(x - 1)", {"x^2": 1, "": -1}),
        ("0.1*x + 0.2*x - 0.3*x + y", {"y": 1}),
        ("1.000000000001*x - x", {"x": pytest.approx(1e-12, rel=1e-3)}),
        ("x^0.1*x^0.2/x^0.3", {"": 1}),
        ("0*x/y + (x + y)^0", {"": 1}),
        ("sqrt(9*x^2*z)", {"x z^0.5": 3}),
        ("1/z + s^-3 + (-2*s)^2", {"z^-1": 1, "s^-3": 1, "s^2": 4}),
        ("y/(x + x)", {"x^-1 y": 0.5}),
        ("exp(x) - exp(x) + 0/(x + y)", {}),
    ],
)
def test_signomials_need_no_intermediates(text, expected):
    problem = read(HEAD + text)
    assert rows(problem) == [expected]
    assert (problem.model.expanded or problem.model).intermediates is None


@pytest.mark.parametrize(
    ("text", "expected", "operations", "texts"),
    [
        ("x/(x + y) + sqrt(y + x)", {"x u0^-1": 1, "u0^0.5": 1}, ["sum"], ["x + y"]),
        ("3/(x - y)^2", {"u0^-2": 3}, ["sum"], ["x - y"]),
        ("sqrt(s^2)", {"u0^0.5": 1}, ["sum"], ["s^2"]),
        ("(s*t)^0.5", {"u0^0.5": 1}, ["sum"], ["s*t"]),
        ("x^y", {"u1": 1}, ["log", "exp"], ["x", "y*log(x)"]),
        ("0*log(x) + exp(-2/y)", {"u0": 1}, ["exp"], ["-2/y"]),
    ],
)
def test_what_is_not_a_signomial_becomes_an_intermediate(text, expected, operations, texts):
    problem = read(HEAD + text)
    assert rows(problem) == [expected]
    parts = (problem.model.expanded or problem.model).intermediates
    assert [parts.operator(k).name for k in range(len(parts))] == operations
    assert list(parts.texts) == texts


def test_intermediates_are_shared_between_rows_and_renumbered_when_some_are_dropped():
    problem = read(HEAD + "0*exp(z) + log(1 + 1/(x + y))\nconstraints: [1/(y + x) <= 4]")
    assert rows(problem) == [{"u1": 1}, {"u0^-1": 1, "": -4}]
    assert row_values(problem, [1, 3, 0, 0, 0]) == pytest.approx([math.log(1.25), -3.75])


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("sqrt(s^2)", 2),
        ("(s*t)^0.5", 4),
        ("sqrt(-s)", math.sqrt(2)),
        ("((x - y)^-2)^0.5", 0.5),
        ("sqrt(log(x/2)^2)", math.log(2)),
        ("(1.1 - x)^50", 1e-50),
    ],
)
def test_no_rewriting_changes_a_value(text, value):
    [found] = row_values(read(HEAD + text), [1, 3, 0, -2, -8])
    assert math.isclose(found, value, rel_tol=1e-12)


def test_squaring_a_root_keeps_its_domain():
    problem = read(HEAD + "sqrt(x - y)^2")
    assert row_values(problem, [3, 1, 0, 0, 0]) == pytest.approx([2])
    assert math.isnan(row_values(problem, [1, 3, 0, 0, 0])[0])


def test_a_product_of_roots_keeps_their_domain():
    problem = read(HEAD + "sqrt(x - y)*sqrt(x - y)")
    assert row_values(problem, [3, 1, 0, 0, 0]) == pytest.approx([2])
    assert math.isnan(row_values(problem, [1, 3, 0, 0, 0])[0])


@pytest.mark.parametrize(
    ("text", "kept", "terms"),
    [
        ("z*(x - y)", ["x - y"], 1),
        ("(x - y)/z", ["x - y"], 1),
        ("(x - y)^2", ["x - y"], 1),
        ("(x + 1)*(s + t)", ["s + t"], 2),
        ("3*(x - y)/2", [], 2),
        ("z*(x + y)^2*(-x - 1)", [], 6),
    ],
)
def test_a_difference_stays_whole_beside_anything_but_a_number(text, kept, terms):
    model = read(HEAD + text).model
    assert list(model.intermediates.texts if model.intermediates else []) == kept
    assert model.rows.term_count == terms
    assert (model.expanded or model).intermediates is None


def test_a_model_too_large_to_multiply_out_has_no_twin():
    problem = read('variables: {"x[1..60]": {}}\nminimize: (sum(x[i] for i in 1..60) - 1)^8')
    assert problem.model.expanded is None
    assert row_values(problem, [0.05] * 60) == pytest.approx([256])


@pytest.mark.parametrize("text", ["z^y", "0^y", "(1 - x)^(y + 1)"])
def test_zero_may_be_raised_to_a_positive_variable_power(text):
    assert row_values(read(HEAD + text), [1, 0.5, 0, 0, 0]) == pytest.approx([0], abs=1e-100)


def test_a_chosen_entry_is_shown_as_it_was_written():
    problem = read(
        "constants: {price: {steel: 3, oak: 5}}\nsets: {kinds: [steel, oak]}\n"
        "variables: {kind: {choose: kinds}, t: {}}\nminimize: price[kind]*t"
    )
    assert repr(problem.objective) == "price[kind]*t"
