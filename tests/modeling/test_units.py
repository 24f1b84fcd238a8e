"""Dimensions are checked, and everything is reported in the units that the author declared."""

import subprocess
import sys

import pytest

from sgpsolve import Constant, Problem, ProblemError, Variable, solve
from sgpsolve.modeling.errors import InputError
from sgpsolve.modeling.units.dimension import coherent_text
from sgpsolve.modeling.units.unit import unit_of
from tests.reading import errors, read, rows, summary

ROD = """\
constants:
  load: {value: 50, units: kN, description: the pull}
  allowed: 250 MPa
  length: 2 m
  price: 3 USD/L
variables:
  area: {units: cm^2, upper: 1 ft^2}
definitions:
  stress: {expr: load/area, units: MPa}
  volume: area*length
minimize: {expr: price*volume, units: USD, description: cost}
constraints:
  - {name: strength, expr: stress <= allowed}
  - {name: room, expr: "area <= 500[mm^2]"}
"""


@pytest.mark.parametrize(
    ("text", "scale", "si"),
    [
        ("kW/(m^2*K)", 1e3, "W/m^2/K"),
        ("kJ/kg/degC", 1e3, "m^2/s^2/K"),
        ("Btu/(lb degF)", 4186.8, "m^2/s^2/K"),
        ("m³/h", 1 / 3600, "m^3/s"),
        ("m3 s^-1", 1, "m^3/s"),
        ("kNm", 1e3, "J"),
        ("1/in", 1 / 0.0254, "1/m"),
        ("MPa*mm^(1/2)", 1e6 * 1e-3**0.5, "kg/m^0.5/s^2"),
        ("k$/yr", 1e3 / (365.25 * 86400), "USD/s"),
        ("%", 0.01, ""),
        ("deg", 0.01745329252, ""),
    ],
)
def test_units_as_engineers_write_them(text, scale, si):
    unit = unit_of(text)
    assert (unit.scale, coherent_text(unit.dimension)) == (pytest.approx(scale, rel=1e-6), si)


@pytest.mark.parametrize(
    "text", ["W/m^2 K", "m^", "(m", "m)", "dB", "2*m", "km^999", "m^(1/0)", "pi"]
)
def test_what_is_not_clearly_a_unit_is_refused(text):
    with pytest.raises(InputError):
        unit_of(text)


def test_a_result_is_in_the_declared_units():
    """The area is load/allowed, so the cost is price*length*load/allowed."""
    result = solve(read(ROD))
    strength, room = result.constraints
    assert (result.objective, result.variables) == (pytest.approx(1.2), pytest.approx({"area": 2}))
    assert result.definitions == pytest.approx({"stress": 250, "volume": 4e-4})
    assert (strength.shadow_price, room.slack) == pytest.approx((-1.2 / 250, 3))
    slopes = {"load": 1.2 / 50, "allowed": -1.2 / 250, "length": 0.6, "price": 0.4}
    assert result.sensitivities == pytest.approx(slopes, rel=1e-5)
    wanted = {"area": "cm^2", "volume": "m^3", "objective": "USD", "strength.slack": "MPa"}
    assert wanted.items() <= result.units.items()
    assert result.descriptions == {"load": "the pull", "objective": "cost"}


@pytest.mark.parametrize("load", [100, "0.1 MN"])
def test_an_override_is_in_the_declared_units_unless_it_has_its_own(load):
    assert read(ROD, load=load).constants["load"].value == 100


def test_an_override_of_another_dimension_is_refused():
    assert "should be force (N)" in errors(ROD, load="3 kg")[0]


def test_bounds_steps_and_catalogues_convert_exactly():
    problem = read("""\
constants:
  stock: {value: [10, 25], units: mm}
  most: 2*stock[2]
variables:
  h: {units: in, lower: 3, upper: 2 ft, step: 1/16 in}
  d: {units: cm, values: stock, upper: most}
minimize: h*d
""")
    assert (problem.box.lower.tolist(), problem.box.upper.tolist()) == ([3, 1], [24, 2.5])
    assert (problem.constants["most"].value, problem.units["most"]) == (50, "mm")


def test_a_bound_passes_its_price_to_a_constant_in_other_units():
    result = solve(
        read("constants: {c: 2 m}\nvariables: {h: {units: cm, lower: c}}\nminimize: 3*h")
    )
    assert (result.objective, result.units["objective"]) == (pytest.approx(600), "cm")
    assert result.sensitivities["c"] == pytest.approx(300)


def test_real_exponents_give_fractional_dimensions():
    text = "constants: {c: 2 USD/L^0.6}\nvariables: {V: {units: m^3}}\nminimize: c*V^0.6 + 1[USD]"
    assert rows(read(text))[0] == pytest.approx({"V^0.6": 2 * 1000**0.6, "": 1})
    assert "money (USD)" in errors(text.replace("V^0.6", "V^0.7"))[0]
    assert read("variables: {x: {units: m}}\nminimize: (x^(1/3))^3 + x").units["objective"] == "m"


RADIATOR = """\
constants: {sink: -40 degF, sigma: 5.67e-8 W/m^2/K^4}
variables:
  T: {units: degC, upper: 80}
  A: {units: m^2}
definitions:
  rise: {expr: T - sink, units: degF}
  hot: {expr: T, units: degF}
minimize: A
constraints:
  - sigma*A*T^4 >= 1[kW] + sigma*A*sink^4
  - -5[degC] <= T
"""


def test_temperatures_are_absolute_in_expressions_and_readings_in_reports():
    result = solve(read(RADIATOR))
    assert result.objective == pytest.approx(1000 / 5.67e-8 / (353.15**4 - 233.15**4), rel=1e-6)
    assert (result.variables["T"], result.active_bounds[0].value) == (pytest.approx(80), 80)
    assert result.definitions == pytest.approx({"rise": 216, "hot": 176})
    assert (result.constraints[1].slack, result.global_) == (pytest.approx(85), True)


@pytest.mark.parametrize("text", [ROD, RADIATOR])
def test_converting_twice_changes_nothing(text):
    problem = read(text)
    again = problem.replaced()
    assert (summary(again), again.units) == (summary(problem), problem.units)


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("A + T >= 0", "A is area (m^2), but T is temperature (K)"),
        ("A >= 3", "as in 2[m^2]"),
        ("log(A) >= 0", "such as 1[m^2]"),
        ("2^A >= 1", "an exponent must be dimensionless"),
        ("max(A, T) >= 0", "Give max like quantities"),
        ("1[USD] >= 1[EUR]", "money (USD), but 1[EUR] is money (EUR)"),
        ("T - sink >= 10[degC]", "Give a difference in K"),
        ("400[K] >= T + 10[degC]", "adds two temperatures"),
        ("T >= 0", "0[degC]"),
        ("6000[lb]/A <= 30[ksi]", "write lbf"),
        ("A >= 3[sqm]", "unknown unit 'sqm'"),
    ],
)
def test_unlike_dimensions_are_refused_with_their_line(row, words):
    [message] = errors(f"{RADIATOR}  - {row}")
    assert message.startswith("p.yaml:12: ")
    assert words in message


def test_an_error_in_a_definition_is_reported_once_where_it_stands():
    [message] = errors(ROD.replace("area*length", "area + length"))
    assert message.startswith("p.yaml:10: area is area (m^2), but length is length (m)")


@pytest.mark.parametrize(("value", "words"), [("2 m + 3 m", "2[m]"), ("10^3 m", "1e3[m]")])
def test_a_formula_takes_its_units_in_brackets(value, words):
    assert words in errors(ROD.replace("2 m", value))[0]


def test_a_message_gives_temperatures_as_declared():
    [message] = errors(RADIATOR.replace("upper: 80", "lower: 90, upper: 80"))
    assert "lower bound 90 of T is above its upper bound 80" in message


def test_a_unit_that_is_also_a_declared_name():
    text = "constants: {m: 5, a: 2 m, b: 2 kg/m}\nvariables: {x: {}}\nminimize: a*x"
    problem = read(text)
    assert (problem.constants["a"].value, problem.units["a"]) == (2, "m")
    [warning] = problem.warnings
    assert "if a * is missing, write '2*m'" in warning
    assert "'2*m'" in errors(text.replace("2 m", "2m"))[0]


def test_python_takes_the_same_units():
    load, allowed = Constant("load", 50, units="kN"), Constant("allowed", 250, units="MPa")
    area = Variable("area", units="cm^2", upper="1 m^2", description="cross-section")
    problem = Problem(
        minimize=area, constraints=[load <= allowed * area], units={"objective": "mm^2"}
    )
    result = solve(problem)
    assert (result.objective, result.variables["area"]) == pytest.approx((200, 2))
    assert (problem.box.upper[0], area.upper) == (1e4, "1 m^2")
    with pytest.raises(ProblemError, match=r"force \(N\)"):
        Problem(minimize=area + load)


def test_pint_is_imported_only_for_units():
    code = (
        "import sys; from sgpsolve.formats.loading import parse; "
        "parse(b'constants: {a: 2e3, b: 2*a}\\nvariables: {x: {}}\\nminimize: b*x', 'p.yaml'); "
        "sys.exit('pint' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


HEATER = """\
variables: {m: {units: kg/s}, T: {units: degC}, torque: {units: N*m}}
constants:
  {dT: 10 degC, cold: 15 degC, cp: 4 kJ/kg/K, R: 8.3 J/mol/K, n: 1450 rpm, f: 50 Hz, q: cp*dT}
minimize: m
definitions:
  d: """


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("m*cp*dT", "p.yaml:6: dT is in degC, so as a factor it counts from absolute zero"),
        ("m*cp*18[degF]", "is 265.372 K; if it is a difference, give it in delta_degF"),
        ("m*q", "dT is in degC"),
        ("1[kW]/(m*cp)/T", "T is in degC"),
        ("cold + dT", "adds two temperatures"),
        ("{expr: '1[kW]/(m*cp)', units: degC}", "for a difference, write K"),
        ("{expr: (T - cold)/2, units: degF}", "for a difference, write delta_degF"),
        ("2*pi*n*torque", "n is in rpm"),
    ],
)
def test_a_likely_mistake_with_the_right_dimensions_gets_a_warning(text, words):
    [warning] = read(HEATER + text).warnings
    assert words in warning


@pytest.mark.parametrize(
    "text",
    [
        "m*cp*(T - cold)",
        "T*exp(-9[kJ/mol]/(R*T))",
        "(T - cold)/T",
        "{expr: (T + cold)/2, units: degC}",
        "n*torque + 2*pi*f*torque",
    ],
)
def test_a_plain_use_of_a_temperature_or_a_speed_gets_none(text):
    assert read(HEATER + text).warnings == []


@pytest.mark.parametrize("bound", ["cold + dT", "warm"])
def test_a_sum_of_temperatures_in_a_bound_or_a_constant_gets_a_warning(bound):
    constants = "constants: {cold: 20 degC, dT: 10 degC, warm: cold + dT, k: 3 k$}\n"
    problem = read(f"{constants}variables: {{T: {{units: degC, lower: {bound}}}}}\nminimize: T")
    [warning] = problem.warnings
    assert "'cold + dT' adds two temperatures" in warning


def test_a_changed_problem_keeps_the_descriptions_of_its_constraints():
    problem = read(ROD.replace("name: strength", "name: strength, description: no yield"))
    assert problem.replaced().descriptions["strength.slack"] == "no yield"
    assert "strength.slack" not in problem.replaced(constraints=[]).descriptions
