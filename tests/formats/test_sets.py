"""Named sets, keyed and ragged constants, conditions, and declarations in any order."""

import random

import pytest

from sgpsolve.modeling import limits
from tests.reading import errors, read, row_values, rows, summary

PLANT = """\
sets:
  stages: [mixer, reactor, dry room]
  products: [a, b]
constants:
  cost[stages]: {reactor: 5, mixer: 2, dry room: 7}
  size[products, stages]: [[1, 2, 3], [4, 5, 6]]
variables:
  V[stages]: {lower: {mixer: 3}, upper: [10, 20, 30]}
minimize: sum(cost[s]*V[s] for s in stages)
constraints:
  - {name: fits, for: p in products, expr: "size[p, reactor] <= V['dry room']"}
"""
X = "variables:\n  x[1..4]: {}\n"


def objective(text):
    return rows(read(text))[0]


def test_members_name_the_elements():
    problem = read(PLANT)
    assert rows(problem) == [
        {"V[mixer]": 2, "V[reactor]": 5, "V[dry room]": 7},
        {"": 2, "V[dry room]": -1},
        {"": 5, "V[dry room]": -1},
    ]
    assert problem.model.constraint_names == ["fits[a]", "fits[b]"]
    assert (problem.box.lower.tolist(), problem.box.upper.tolist()) == ([3, 0, 0], [10, 20, 30])


@pytest.mark.parametrize(
    "size",
    [
        "{b: [4, 5, 6], a: {mixer: 1, reactor: 2, dry room: 3}}",
        "[1, 2, 3, 4, 5, 6]",
        '{"a, mixer": 1, "a, reactor": 2, "a, dry room": 3, b: [4, 5, 6]}',
    ],
)
def test_lists_and_mappings_give_the_same_constants(size):
    assert summary(read(PLANT.replace("[[1, 2, 3], [4, 5, 6]]", size))) == summary(read(PLANT))


def test_a_default_fills_what_a_mapping_leaves_out():
    text = PLANT.replace("{reactor: 5, mixer: 2, dry room: 7}", "{value: {mixer: 2}, default: 1}")
    assert objective(text) == {"V[mixer]": 2, "V[reactor]": 1, "V[dry room]": 1}


def test_a_constraint_may_end_in_its_ranges():
    problem = read(f"{X}constraints:\n  - sum(x[j] for j in 1..i) <= i for i in 1..4 if i > 2")
    assert problem.model.constraint_names == ["constraint_1[3]", "constraint_1[4]"]
    assert rows(problem)[1] == {"x[1]": 1, "x[2]": 1, "x[3]": 1, "": -3}


@pytest.mark.parametrize("name", ["cost[dry room]", "cost['dry room']", "cost[ dry room ]"])
def test_an_element_is_set_by_its_member(name):
    assert rows(read(PLANT, **{name: 9}))[0]["V[dry room]"] == 9


@pytest.mark.parametrize(
    ("declarations", "expression", "terms"),
    [
        ("", "sum(x)", {1: 1, 2: 1, 3: 1, 4: 1}),
        ("", "sum(x[i] for i in [1, 4])", {1: 1, 4: 1}),
        ("", "sum(x[i] for i in 1..4 if i == 1 or i > 2 and i != 4)", {1: 1, 3: 1}),
        ("", "sum(x[i] for i in 1..4 if i < 4 and x_[i] == 0 or i == 4)", {1: 1, 4: 1}),
        ("", "sum(x[i] for i in 1..4 if 1 < i < 4)", {2: 1, 3: 1}),
        ("sets: {odd: [1, 3]}", "sum(x[i] for i in 1..4 if i not in odd)", {2: 1, 4: 1}),
        ("sets: {late: i in all if i > 2, all: 1..n}", "sum(x[i] for i in late)", {3: 1, 4: 1}),
        ("sets: {a: {1, 2}, b: [2, 4], c: [a, b]}", "sum(x[i] for i in c)", {1: 1, 2: 1, 4: 1}),
        ("sets: {arcs: [[1, 2], [3, 4]]}", "sum(j*x[i] for (i, j) in arcs)", {1: 2, 3: 4}),
        ("", "sum(i*x[j] for i in 1..3 for j in out[i])", {2: 1, 4: 4}),
        ("", "sum(out[1])*x[1] + max(x_)*x[2]", {1: 6, 2: 7}),
        ("", "sum(area[k] for k in area)*x[1]", {1: 5}),
        ("", "sum(area[k] for k in near[A])*x[1]", {1: 3}),
        ("", "sum(max(out[i], default=9)*x[i] for i in 1..len(x_))", {1: 4, 2: 9, 3: 4}),
        ("", "sum((x[i-1] if i > 2 else 5*x[1] if i == 1 else 0) for i in 1..3)", {1: 5, 2: 1}),
        ("", "min(9, abs(-n))*logmean(2, 2)*cos(0)*x[1]", {1: 8}),
    ],
)
def test_what_a_range_runs_over(declarations, expression, terms):
    constants = "{n: 4, x_: [0, 7, 1], out: [[2, 4], [], [4]], area: {A: 2, B: 3}, near: {A: [B]}}"
    text = f"{declarations}\nconstants: {constants}\n{X}minimize: {expression}"
    assert objective(text) == {f"x[{i}]": c for i, c in terms.items()}


def test_a_member_may_share_its_name_with_a_constant_a_variable_or_an_index():
    text = """\
sets: {S: [a, b, c]}
constants: {a: 2, k: {a: 10, b: 20, c: 30}, n: [5, 6]}
variables: {b: {}}
minimize: k[a]*b + k[b]*b^2 + n[a]*b^3 + sum(k[c] for c in S)
"""
    assert objective(text) == {"b": 10, "b^2": 20, "b^3": 6, "": 60}


def test_an_index_may_be_named_like_a_later_variable():
    text = "constants:\n  k[m in 1..2]: m*later\n  later: 3\nvariables: {m: {}}\nminimize: k[2]*m"
    assert objective(text) == {"m": 6}


def test_any_order_of_declarations_gives_the_same_model():
    lines = ["n: size - 1", "size: 4", "f[i in 2..n]: f[i-1]*g[i]", "f[1]: g[1]", "total: sum(f)"]
    lines += ["g[n]: 2", "g[i in 1..n-1]: g[i+1] + 1"]
    for seed in range(10):
        random.Random(seed).shuffle(lines)
        text = "constants:\n  " + "\n  ".join(lines) + "\nvariables: {x: {}}\nminimize: total*x"
        assert objective(text) == {"x": 4 + 12 + 24}


def test_a_long_backward_recurrence_is_read_in_linear_work(monkeypatch):
    monkeypatch.setattr(limits, "SYMBOLS", 100_000)
    text = """\
variables: {x: {}}
definitions:
  total: sum(v[i] for i in 1..1500)
  v[i in 1..1500]: v[i+1] + 1
  v[1501]: x
minimize: total
"""
    assert row_values(read(text), [2]) == pytest.approx([1500 * 2 + 1500 * 1501 / 2])


@pytest.mark.parametrize("condition", ["to[p] == n", "n == to[p] and p > 0"])
def test_a_network_is_read_in_linear_work(monkeypatch, condition):
    monkeypatch.setattr(limits, "SYMBOLS", 60_000)
    text = f"""\
constants:
  to[p in 1..500]: 501 - p
variables:
  q[1..500]: {{}}
constraints:
  - for: n in 1..500
    expr: sum(q[p] for p in 1..500 if {condition}) == n
"""
    assert rows(read(text))[1:3] == [{"q[500]": 1, "": -1}, {"q[499]": 1, "": -2}]


@pytest.mark.parametrize(
    ("definitions", "cycle"),
    [
        ("a: 2*a", "a -> a"),
        ("z: a\n  a: b + x\n  b: c\n  c: a", "a -> b -> c -> a"),
        ("v[i in 1..3]: v[4 - i]", "v[1] -> v[3] -> v[1]"),
        ("v[1..2]: sum(v)", "v[1] -> v[1]"),
        ("v[i in 1..99]: v[i+1]\n  v[100]: v[1]", "v[6] -> ... -> v[100] -> v[1]"),
    ],
)
def test_a_cycle_is_named(definitions, cycle):
    messages = errors(f"variables: {{x: {{}}}}\ndefinitions:\n  {definitions}\nminimize: x")
    assert len(messages) == 1
    assert cycle in messages[0]


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("reactor: 5", "reacter: 5", 5, "Did you mean reactor?"),
        ("reactor: 5, ", "", 5, "cost[reactor] has no value"),
        ("[a, b]", "[a, a]", 3, "twice"),
        ("[a, b]", "a, b", 3, "not in brackets"),
        ("[4, 5, 6]", "[4, 5]", 6, "2 entries"),
        ("cost[s]*", "s*", 9, "s is the member 'mixer', not a number"),
        ("cost[s]*", "cost[a]*", 9, "there is no cost[a]"),
        ("cost[s]*", "stages*", 9, "stages is a set"),
        ("s in stages)", "s in stage)", 9, "Did you mean stages?"),
        ("s in stages)", "s in stages if s < mixer)", 9, "== or !="),
        ("s in stages)", "s in stages if s != mixr)", 9, "Did you mean mixer?"),
        ("s in stages)", "s in range(3))", 9, "Write 1..n"),
        ("cost[s]*", "max(1, 0,5)*", 9, "decimal comma"),
        ("cost[s]*", "sum(size[:, s])*", 9, "Write sum(x[i,j] for i in 1..n)"),
        ("cost[s]*", "pow(2, 3)*", 9, "x^2"),
        ("cost[s]*", "logmean(2)*", 9, "two arguments"),
        ("cost[s]*", "max(k for k in 1..0)*", 9, "empty range"),
    ],
)
def test_a_mistake_is_reported_once_with_its_remedy(old, new, line, words):
    [message] = errors(PLANT.replace(old, new))
    assert message.startswith(f"p.yaml:{line}: ")
    assert words in message


def test_a_declared_name_comes_before_a_function():
    text = "constants: {max: 8}\nvariables: {sin: {}}\nminimize: max*sin"
    assert objective(text) == {"sin": 8}
    assert "max is declared under constants" in errors(text + " + max(sin, 1)")[0]


def test_commas_inside_braces_need_no_quotes():
    text = """\
variables: {x: {lower: max(1, 2, 3)}}
constraints: [min(4, 5) <= x, {name: c, for: i in 1..2, j in 3..3, expr: x <= i*j}]
"""
    problem = read(text)
    assert problem.box.lower.tolist() == [3]
    assert problem.model.constraint_names == ["constraint_1", "c[1,3]", "c[2,3]"]
