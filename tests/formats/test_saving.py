import math
import random
from pathlib import Path

import pytest

from sgpsolve import Constant, Problem, ProblemError, Variable, exp, load, log, save, solve, sqrt
from sgpsolve.formats.loading import parse
from sgpsolve.modeling.evaluation import evaluate
from sgpsolve.modeling.expression import Number, Product, Sum

PROBLEMS = sorted((Path(__file__).parents[2] / "problems").glob("*.yaml"))
SUFFIXES = [".yaml", ".json", ".nl"]


def saved_and_loaded(problem, path):
    save(problem, path)
    return load(path)


def values_at(problem, point):
    """The objective, and each constraint's left minus right, by name."""
    rows = {c.name: c.left - c.right for c in problem.constraints} | {None: problem.objective}
    values = evaluate(rows.values(), {v: point[v.name] for v in problem.variables})
    return {name: values[row] for name, row in rows.items()}


def bounds(problem):
    model = problem.model
    columns = zip(
        problem.box.lower,
        problem.box.upper,
        map(str, problem.start),
        problem.box.positive,
        strict=True,
    )
    return dict(zip(model.variable_names, columns, strict=True))


def point_in_domain(problem, rng):
    for widest in (2, *[1000] * 1000):
        point = {variable.name: rng.uniform(0.5, widest) for variable in problem.variables}
        if all(map(math.isfinite, values_at(problem, point).values())):
            return point
    raise AssertionError("no point found at which the model is defined")


def assert_same(copy, problem, rng):
    point = point_in_domain(problem, rng)
    assert values_at(copy, point) == pytest.approx(values_at(problem, point), rel=1e-10, abs=1e-10)
    assert (copy.sense, bounds(copy)) == (problem.sense, bounds(problem))
    relations = [{c.name: c.relation for c in p.constraints} for p in (copy, problem)]
    assert relations[0] == relations[1]


def random_problem(rng):
    """Every kind of node, with signs in every position, and parts that are shared."""
    rate = Constant("rate", rng.uniform(0.5, 2))
    half = Constant("half", rate.value / 2, rate / 2)
    x, y = Variable("x"), Variable("y", lower=half / 10, upper=9, start=rate)
    z = Variable("z", lower=-math.inf)
    nodes = [x, y, z, rate, half, Number(rng.uniform(-3, 3)), Number(-1.0)]
    for _ in range(9):
        a, b, c = (rng.choice(nodes) for _ in range(3))
        positive = x + y**half
        choices = [
            Sum([a, b, c], rng.choices([1, -1], k=3)),
            -a,
            a * z,
            Product([Number(rng.choice([1.0, -1e-7, 1 / 3])), a], [Product([x], [y]), -positive]),
            Product([], [positive]) - (a - b),
            (-z) ** 2 * a,
            a * sqrt(positive) ** -rng.random() + (x**2) ** 0.25 ** (-half),
            a + 2**-z * exp(-z / rate) * log(positive),
        ]
        nodes.append(rng.choice(choices))
    return Problem(
        **{rng.choice(["minimize", "maximize"]): nodes[-1] + x},
        constraints=[nodes[-2] <= nodes[-3], nodes[-4] >= -2.5, nodes[-5] == y, x - 2 * z <= rate],
        variables=[x, y, z],
        definitions={"middle": nodes[10], "again": nodes[10], "alias": x, "two": 2},
    )


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_printing_and_reading_a_random_model_keeps_its_values(tmp_path, suffix):
    for seed in range(40):
        rng = random.Random(seed)
        problem = random_problem(rng)
        assert_same(saved_and_loaded(problem, tmp_path / f"m{suffix}"), problem, rng)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_every_bundled_problem_keeps_its_values(tmp_path, suffix):
    assert PROBLEMS
    for path in PROBLEMS:
        problem = load(path)
        if suffix == ".nl" and problem.domains is not None:
            continue  # catalogues and steps become further variables there
        copy = saved_and_loaded(problem, tmp_path / f"m{suffix}")
        assert_same(copy, problem, random.Random(0))


CASCADE = """
name: "two: tanks"
description: Stirred, 50 °C
constants:
  n: 2
  rate: [0.1234567890123456, 1.0e-7]
  limit: n/10
  ceiling: inf
variables:
  c[0..n]: {upper: ceiling}
  v[1..n]: {lower: limit}
definitions:
  volume: sum(v[i] for i in 1..n)
minimize: volume
constraints:
  - c[0] == 1
  - {name: balance, for: i in 1..n, expr: "c[i-1] == c[i] + rate[i]*v[i]*c[i]^2"}
"""


@pytest.mark.parametrize("suffix", [".yaml", ".json"])
def test_constants_definitions_and_names_survive(tmp_path, suffix):
    problem, path = parse(CASCADE.encode(), "c.yaml"), tmp_path / f"m{suffix}"
    copy = saved_and_loaded(problem, path)
    assert (copy.name, copy.description) == ("two: tanks", "Stirred, 50 °C")
    assert [(name, c.value) for name, c in copy.constants.items()] == [
        ("n", 2),
        ("rate[1]", 0.1234567890123456),
        ("rate[2]", 1e-7),
        ("limit", 0.2),
        ("ceiling", math.inf),
    ]
    assert copy.objective is copy.definitions["volume"]
    assert copy.model.variable_names == problem.model.variable_names
    assert copy.model.constraint_names == ["constraint_1", "balance[1]", "balance[2]"]
    assert load(path, {"n": 5}).box.lower[-1] == 0.5


DECLARED = """
sets:
  rods: [left, "far, right", max]
tables:
  bolts: {bolt: [M6, M8 x 1, "1..2"], "area [mm^2]": [20, 37, 58], steel: [soft, hard, soft]}
constants:
  strength: {value: {soft: 0.2, hard: 300 MPa}, units: GPa, description: allowed}
  stock: [1 cm, 0.5 in]
  twice: 2*stock[1]
variables:
  bolt[rods]: {choose: bolts, start: M8 x 1}
  t: {units: mm, values: stock, upper: twice}
  n: {integer: true, description: how many}
  gap: {units: in, step: 1/16, upper: 1 m}
  use: {binary: true}
  T: {units: degC, lower: -5, upper: 300 K}
definitions:
  hold[r in rods]: {expr: "n*area[bolt[r]]*strength[steel[bolt[r]]]", units: kN}
  cheap[b in bolts]: area[b]*use
constraints:
  - {expr: "min(hold) >= 3[kN]", description: the weakest}
  - t*gap >= cheap[bolt[left]]
  - -2[degC] <= T
"""


@pytest.mark.parametrize("suffix", [".yaml", ".json"])
@pytest.mark.parametrize("objective", ["", "maximize: {expr: t, units: ft, description: depth}"])
def test_members_domains_choices_and_units_survive(tmp_path, suffix, objective):
    problem = parse((DECLARED + objective).encode(), "d.yaml")
    copy = saved_and_loaded(problem, tmp_path / f"m{suffix}")
    assert_same(copy, problem, random.Random(0))
    assert copy.has_objective == bool(objective)
    assert problem.units.items() <= copy.units.items()
    assert (copy.descriptions, copy.offsets) == (problem.descriptions, {"T": 273.15})
    assert [v.choices for v in copy.variables] == [v.choices for v in problem.variables]
    assert copy.domains.steps.tolist() == problem.domains.steps.tolist()
    assert copy.domains.catalogues[3].tolist() == [10, 12.7]


def test_a_name_gives_way_to_a_function_that_is_called(tmp_path):
    x = Variable("abs", lower=-1)
    copy = saved_and_loaded(Problem(minimize=abs(x)), tmp_path / "m.yaml")
    assert copy.model.variable_names == ["abs_2"]


RENAMED = {
    "x[a,b]": "x[a,b]",
    "x[New York,in]": "x[New York,in]",
    "x[a][b]": "x_a[b]",
    "x_a_b": "x_a_b",
    "b.x": "b_x",
    "b[1].x[2]": "b_1_x[2]",
    "y[1,-2]": "y[1,-2]",
    "y[1]": "y_2[1]",
    "y": "y_3",
    "y[01]": "y_2[01]",
    "2nd stage": "x_2nd_stage",
    "$": "x_",
    "t²": "t2",
    "a·b": "a_b",
    "µ": "μ_2",
    "μ": "μ",
    **{name: name for name in ["null", "no", "inf", "nan", "pi", "exp", "sum", "in", "e1", "part"]},
}


@pytest.mark.parametrize("suffix", [".yaml", ".json"])
def test_awkward_names_become_legal_and_stay_apart(tmp_path, suffix):
    variables = [Variable(name, lower=-math.inf) for name in RENAMED]
    total = sum(k * variable for k, variable in enumerate(variables, 2))
    problem = Problem(
        minimize=variables[list(RENAMED).index("null")],
        constraints={"a: #b": total <= 1, "a:  #b": exp(total) >= 0, "null": total == 0},
        variables=variables,
    )
    copy = saved_and_loaded(problem, tmp_path / f"m{suffix}")
    assert copy.model.variable_names == list(RENAMED.values())
    assert copy.model.constraint_names == ["a: #b", "a: #b_", "null"]
    x = [1 / k for k in range(10, 10 + len(RENAMED))]
    before = values_at(problem, dict(zip(RENAMED, x, strict=True)))
    after = values_at(copy, dict(zip(RENAMED.values(), x, strict=True)))
    assert list(after.values()) == pytest.approx(list(before.values()))


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_deep_and_much_shared_expressions_stay_small(tmp_path, suffix):
    x = Variable("x")
    shared = deep = x
    for _ in range(1200):
        shared, deep = sqrt(Product([shared, shared])), 2 ** (1 - deep)
    problem = Problem(minimize=shared + deep)
    copy = saved_and_loaded(problem, tmp_path / f"m{suffix}")
    assert (tmp_path / f"m{suffix}").stat().st_size < 100_000
    assert_same(copy, problem, random.Random(0))


@pytest.mark.parametrize("name", ["alkylation", "truss", "equality-b"])
def test_a_round_trip_through_nl_keeps_the_optimum(tmp_path, name):
    problem = load(PROBLEMS[0].with_name(f"{name}.yaml"))
    copy = saved_and_loaded(saved_and_loaded(problem, tmp_path / "m.nl"), tmp_path / "m.yaml")
    before, after = solve(problem), solve(copy)
    assert (after.status, after.global_) == ("optimal", before.global_)
    assert after.objective == pytest.approx(before.objective, rel=1e-6)


def test_what_cannot_be_saved_leaves_no_file(tmp_path):
    x = Variable("x")
    with pytest.raises(ProblemError, match=r"\.yaml, \.yml, \.json, \.nl"):
        save(Problem(minimize=x), tmp_path / "m.mps")
    with pytest.raises(ProblemError, match="Python function"):
        save(Problem(minimize=lambda x: (x[0], x * 0 + 1), variables=[x]), tmp_path / "m.yaml")
    assert not list(tmp_path.iterdir())
