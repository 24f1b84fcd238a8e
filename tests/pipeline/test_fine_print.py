"""Answers that are easy to get almost right: tiny terms, kinks, and limits behind a function."""

import math
from pathlib import Path

import pytest

from sgpsolve import solve
from sgpsolve.formats.loading import load
from tests.pipeline.small_models import model
from tests.reading import read

PROBLEMS = Path(__file__).parents[2] / "problems"
ENGINES = pytest.mark.parametrize("engine", ["auto", "barrier"])
XY = "variables: {x: , y: }\n"
FROM_ZERO = "variables: {x: {lower: 0}, y: {lower: 0}}\n"
FREE = "variables: {x: {lower: -inf}, y: {lower: -inf}}\n"

OPTIMA = {
    "tiny constant": (
        FROM_ZERO + "minimize: x + y\nconstraints: [x*y^3 >= 1e-10]",
        4 * (1e-10 / 27) ** 0.25,
    ),
    "distance from the origin": (FREE + "minimize: sqrt(x^2 + y^2) + 1", 1),
    "pole before a row's bound": (
        "variables: {x: }\nminimize: x\nconstraints: [1/(x - 3) <= 0.5, x >= 3.5]",
        5,
    ),
    "saturation": ("variables: {x: }\nmaximize: 1 - exp(-x)\nconstraints: [x <= 40]", 1),
    "vast exponential": (
        "variables: {x: {lower: 1}}\nminimize: x\nconstraints: [exp(x) >= 1e50]",
        50 * math.log(10),
    ),
}
RUNAWAYS = {
    "held above zero": (FROM_ZERO + "minimize: x + 1\nconstraints: [x >= 1/y]", ["x", "y"]),
    "behind a quotient": (XY + "maximize: x\nconstraints: [x == y/(1 + y)]", ["y"]),
    "in a cone": (XY + "minimize: 1/(x + y)\nconstraints: [x <= 2*y, y <= 2*x]", ["x", "y"]),
    "logs in a cone": (
        XY + "maximize: log(x) + log(y)\nconstraints: [x <= 2*y, y <= 2*x]",
        ["x", "y"],
    ),
}


@ENGINES
@pytest.mark.parametrize("name", OPTIMA)
def test_the_optimum_is_found(name, engine):
    text, value = OPTIMA[name]
    result = solve(read(text), engine=engine)
    assert (result.status, result.objective) == ("optimal", pytest.approx(value, rel=1e-6))


@ENGINES
@pytest.mark.parametrize("name", RUNAWAYS)
def test_a_limit_is_not_an_optimum(name, engine):
    text, runaway = RUNAWAYS[name]
    result = solve(read(text), engine=engine)
    assert (result.status, result.runaway) == ("unbounded", runaway)


@pytest.mark.parametrize(("upper", "rows"), [("a", ""), ("inf", ", x + 1e-9*y <= a")])
def test_a_small_variable_still_has_its_price(upper, rows):
    text = f"""constants: {{a: 0.01}}
variables: {{x: {{lower: 0, upper: {upper}}}, y: {{lower: 0}}}}
maximize: 5*x + y
constraints: [x + y <= 1000{rows}]"""
    assert solve(read(text)).sensitivities == {"a": pytest.approx(4, rel=1e-3)}


@ENGINES
def test_sensitivities_at_the_tip_of_a_distance(engine):
    objective = "minimize: sqrt((x - a)^2 + (y - b)^2) + 0.3*x + 0.2*y"
    result = solve(read("constants: {a: 2, b: 1}\n" + FROM_ZERO + objective), engine=engine)
    # Gradients taken a millionth from the tip keep about three digits.
    assert result.sensitivities == pytest.approx({"a": 0.3, "b": 0.2}, rel=2e-3)


def test_an_infinite_slope_is_not_given_as_a_number():
    result = solve(read("constants: {a: 2}\nvariables: {x: {lower: a}}\nminimize: sqrt(x - a) + x"))
    assert result.active_bounds[0].shadow_price == math.inf
    assert "no sensitivity for a" in result.warnings[0]


@pytest.mark.parametrize("preset", [None, "thesis"])
def test_the_dual_bound_holds_although_a_far_bound_was_not_reached(preset):
    text = """variables: {x: {lower: 1, upper: 1e9, start: 1}, y: }
minimize: 1e6*y + 1e6/y + 10*x^-0.1"""
    least = 2e6 + 10 * 1e9**-0.1
    assert least * 0.999 < solve(read(text), preset=preset).bound <= least * (1 + 1e-12)


def test_a_domain_that_a_bound_excludes_blames_that_bound():
    result = solve(read("variables: {x: {upper: 3}}\nminimize: x + log(x - 5)"))
    assert (result.status, result.conflict) == ("infeasible", ["the domain x - 5 > 0", "x.upper"])


def test_a_constraint_named_objective_keeps_its_dual_variables():
    rows = "constraints: [{name: objective, expr: 1/x + 1/y <= 1}]"
    duals = solve(read(XY + "minimize: x + y\n" + rows)).dual_variables
    assert list(duals.values()) == [pytest.approx([0.5, 0.5])] * 2


def test_many_functions_need_no_retry():
    result = solve(load(PROBLEMS / "reactor-cascade.yaml", {"tanks": 30}))
    assert (result.status, result.attempts) == ("optimal", ["barrier"])


def test_mistaken_arguments_say_what_is_wrong():
    with pytest.raises(TypeError, match="use load"):
        solve("model.yaml")
    with pytest.raises(ValueError, match="unknown variables: z"):
        solve(read(XY + "minimize: x + 1/x + y + 1/y"), start_from={"z": 1})


@pytest.mark.parametrize("engine", ["auto", "barrier"])
def test_a_variable_near_zero_inside_a_function_is_revived(engine):
    problem = model("minimize exp(-x) + 0.5*x + exp(-y) + 0.1*y")
    result = solve(problem, engine=engine, start_from={"x": 1e-9, "y": 1e-9})
    assert list(result.variables.values()) == pytest.approx([math.log(2), math.log(10)], rel=1e-4)


@pytest.mark.parametrize(
    ("problem", "running"),
    [
        (model("maximize 1 - exp(-x)"), "x"),
        (model("minimize exp(-x) + exp(-y)"), "x y"),
        (model("minimize log(x)", x={"lower": 0, "upper": 1}), "x"),
        (model("minimize y", "1 == y + 2*x*y", x={"lower": 0}, y={"lower": 0}), "x y"),
    ],
)
def test_a_limit_far_below_rounding_is_still_named(problem, running):
    result = solve(problem)
    assert (result.status, result.runaway) == ("unbounded", running.split())


def test_a_collapsed_variable_is_revived_beside_one_that_may_be_negative():
    problem = model("minimize (x - 1)^2 + (x - 3)*y + y^2", x={"lower": "-inf"})
    result = solve(problem, start_from={"y": 1e-12})
    assert list(result.variables.values()) == pytest.approx([1 / 3, 4 / 3], rel=1e-5)


def test_a_runaway_is_found_beside_a_variable_that_may_be_zero_but_is_not():
    result = solve(model("minimize (x - 2)^2 + 1 + x/y", x={"lower": 0}))
    assert (result.status, result.runaway) == ("unbounded", ["y"])


@pytest.mark.parametrize("engine", ["auto", "barrier"])
def test_a_narrow_well_is_not_taken_for_a_limit(engine):
    problem = model("minimize exp(300*x) - 600*x + y^2", y={"lower": 0})
    result = solve(problem, engine=engine, start_from={"x": 1})
    assert result.status == "optimal"
    assert result.variables["x"] == pytest.approx(math.log(2) / 300, 1e-4)


@pytest.mark.parametrize("engine", ["auto", "barrier"])
def test_an_arrhenius_rate_needs_no_start_or_bounds(engine):
    result = solve(model("minimize t", "1e7*exp(-8000/t) >= 2"), engine=engine)
    assert (result.status, result.objective) == ("optimal", pytest.approx(8000 / math.log(5e6)))
