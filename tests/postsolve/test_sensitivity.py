"""Prices from the multipliers, against central differences of further solves."""

import numpy as np
import pytest

from sgpsolve import solve
from sgpsolve.formats.loading import parse
from sgpsolve.postsolve.sensitivity import definition_values

ENGINES = ["crgcp", "ggp", "barrier"]
SENSES = {"minimize": "{}", "maximize": "100 - ({})"}
STEP = 1e-3

# Every constant that is named after a row or a bound is that right-hand side or bound, alone.
PLANT = """
constants:
  price: 3
  scale: 0.6
  radius: 1.5
  disc: 2*radius^2
  demand: 6
  room: 5
  blend: 7
  loose: 50
  most: 1.2
  single: 1.3
  link: 2
  least: 2
  greatest: 3
  held: 1.7
  idle: 9
variables:
  x: {{}}
  y: {{}}
  u: {{}}
  v: {{}}
  s: {{}}
  t: {{}}
  low: {{lower: least}}
  high: {{upper: greatest}}
  fixed: {{lower: held, upper: held}}
definitions:
  capital: price*x^scale + disc*y
{sense}: {objective}
constraints:
  - {{name: demand, expr: x*y*low^0.1 >= demand}}
  - {{name: room, expr: u + v <= room}}
  - {{name: blend, expr: s^2 + fixed*x^0.5 == blend}}
  - {{name: loose, expr: x + y <= loose}}
  - {{name: most, expr: 2*u/v <= most}}
  - {{name: single, expr: y >= single}}
  - {{name: link, expr: t*u == link}}
"""
PLANT_COST = "capital + 9/(u*v) + s + t + low*fixed + 4/high"

SIGNED = """
constants: {{target: -3, power: 2, floor: 0, roof: -1, gap: 0.5, weight: 2, held: -2}}
variables:
  p: {{lower: -inf}}
  q: {{lower: -inf, upper: roof}}
  waste: {{lower: floor}}
  fixed: {{lower: held, upper: held}}
{sense}: {objective}
constraints:
  - {{name: gap, expr: p - q - waste == gap}}
"""
SIGNED_COST = "(p - target)^2 + weight*(q - 9)^power + 3*waste + fixed*p"

CURVED = """
constants: {{energy: 1.5, power: 0.7, offset: 0.5, yield: 0.3}}
variables: {{t: {{upper: 9}}, v: {{upper: 90}}}}
{sense}: {objective}
constraints:
  - {{name: yield, expr: v*exp(-energy/t)/(1 + v) >= yield}}
"""
CURVED_COST = "(v + offset)^power + t*log(2*offset + t)"


class Study:
    def __init__(self, template, cost, sense, engine):
        self.data = template.format(sense=sense, objective=SENSES[sense].format(cost)).encode()
        self.engine = engine
        self.constants = parse(self.data, "m.yaml").constants
        self.result = self.solved({})

    def solved(self, constants, start=None):
        problem = parse(self.data, "m.yaml", constants)
        result = solve(problem, engine=self.engine, start_from=start)
        assert result.status == "optimal"
        return result

    def differences(self, names):
        slopes = {}
        for name in names:
            value = self.constants[name].value
            above, below = (self.solved({name: value + h}, self.result) for h in (STEP, -STEP))
            slopes[name] = (above.objective - below.objective) / (2 * STEP)
        return slopes

    def check(self, bounds, left_out=()):
        result = self.result
        slopes = self.differences(name for name in self.constants if name not in left_out)
        assert result.sensitivities == close_to(slopes)
        prices = {row.name: row.shadow_price for row in result.constraints}
        assert prices == close_to({name: slopes[name] for name in prices})
        prices = {bound.variable: bound.shadow_price for bound in result.active_bounds}
        assert prices == close_to({variable: slopes[name] for variable, name in bounds.items()})


def close_to(expected):
    return pytest.approx(expected, rel=1e-3, abs=2e-4)


@pytest.mark.parametrize("sense", SENSES)
@pytest.mark.parametrize("engine", ENGINES)
def test_coefficients_exponents_formulas_rows_and_bounds(engine, sense):
    study = Study(PLANT, PLANT_COST, sense, engine)
    study.check({"low": "least", "high": "greatest", "fixed": "held"})
    assert [name for name, slope in study.result.sensitivities.items() if abs(slope) < 1e-6] == [
        "loose",
        "idle",
    ]
    x, y = study.result.variables["x"], study.result.variables["y"]
    assert study.result.definitions == pytest.approx({"capital": 3 * x**0.6 + 4.5 * y})


@pytest.mark.parametrize("sense", SENSES)
def test_variables_that_are_negative_or_zero(sense):
    study = Study(SIGNED, SIGNED_COST, sense, "barrier")
    study.check({"q": "roof", "waste": "floor", "fixed": "held"}, left_out=["power"])


@pytest.mark.parametrize("sense", SENSES)
@pytest.mark.parametrize("engine", ["crgcp", "barrier"])
def test_functions_beyond_signomials(engine, sense):
    Study(CURVED, CURVED_COST, sense, engine).check({})


def test_a_definition_that_is_undefined_at_the_point_is_left_out():
    text = b"variables: {x: {lower: 0}}\ndefinitions: {twice: 2*x, inverse: 1/x}\nminimize: x"
    assert definition_values(parse(text, "m.yaml"), np.zeros(1)) == {"twice": 0.0}


def test_a_constant_that_sets_a_range_has_no_sensitivity():
    text = b"""
    constants: {n: 3, least: 2}
    variables: {"v[1..n]": {lower: least}}
    minimize: sum(v[i] for i in 1..n)
    """
    assert solve(parse(text, "m.yaml")).sensitivities == pytest.approx({"least": 3})
