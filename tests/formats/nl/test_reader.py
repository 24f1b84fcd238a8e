import math
import random

import pyomo.environ as pyo
import pytest
from pyomo.mpec import Complementarity, complements

from sgpsolve import ProblemError, load, solve
from sgpsolve.formats.nl.reader import parse_nl
from tests.formats.nl.files import as_binary, nl, refusal, value, written_by_pyomo

EVERY_SEGMENT = nl(
    """S0 1 priority; 0 7
    ; V5 1 0; 1 3; o5; v0; n2
    ; C0; o2; v5; v5
    ; C1; o3; v0; o1; v1; s1
    ; C2; n0; C3; n0; C4; n1.5
    ; O0 1; o54; 3; v5; o16; v2; l4
    ; d1; 0 1; x2; 0 1.5; 3 -2
    ; r; 0 1 9; 1 2; 2 3; 3; 4 5
    ; b; 0 1 2; 2 4; 3; 1 -1; 4 6
    ; k4; 2; 4; 5; 6
    ; J0 2; 0 0; 1 0; J1 2; 0 0; 1 -2; J2 1; 2 1; J3 1; 3 1; J4 1; 4 0.5; G0 1; 4 10""",
    variables=5,
    constraints=5,
    entries="7 1",
)


FORMS = {
    "text": EVERY_SEGMENT,
    "windows": EVERY_SEGMENT.replace(b"\n", b"\r\n"),
    "comments": EVERY_SEGMENT.replace(b"\n", b"\t# a comment\n"),
    "K": EVERY_SEGMENT.replace(b"k4\n2\n4\n5\n6", b"K4\n2\n2\n1\n1"),
    **{mark + order: as_binary(EVERY_SEGMENT, mark, order) for mark in "bzh" for order in "<>"},
}


@pytest.mark.parametrize("form", FORMS)
def test_every_segment(form):
    problem = parse_nl(FORMS[form], "m.nl")
    x = (2.0, 5.0, 7.0, 11.0, 6.0)
    rows = [
        (c.name, value(problem, c.left, *x), c.relation, c.right.value) for c in problem.constraints
    ]
    assert rows == [
        ("c0.1", 361, ">=", 1),
        ("c0.2", 361, "<=", 9),
        ("c1", -9.5, "<=", 2),
        ("c2", 7, ">=", 3),
        ("c4", 4.5, "==", 5),
    ]
    assert (problem.sense, value(problem, problem.objective, *x)) == ("maximize", 76)
    assert problem.box.lower.tolist() == [1, 4, -math.inf, -math.inf, 6]
    assert problem.box.upper.tolist() == [2, math.inf, math.inf, -1, 6]
    assert [variable.start for variable in problem.variables] == [1.5, None, None, -2, None]


@pytest.mark.parametrize("form", ["text", "b<"])
def test_a_file_cut_anywhere_is_refused(form):
    for length in range(len(FORMS[form])):
        assert refusal(FORMS[form][:length]).startswith("m.nl:")


def test_a_corrupted_binary_file_is_read_or_refused():
    rng, places = random.Random(1), 0
    for _ in range(400):
        data = bytearray(FORMS["b>"])
        data[rng.randrange(len(data))] = rng.choice([0, 127, 255, rng.randrange(256)])
        try:
            parse_nl(bytes(data), "m.nl")
        except ProblemError as error:
            places += "at byte" in str(error)
    assert places > 100


def test_a_corrupted_file_is_read_or_refused_with_a_line():
    rng, refused = random.Random(1), 0
    junk = [
        b"",
        b"9" * 5000,
        b"-1",
        b"nan",
        b"o54",
        b"v9",
        b"\xff\x00",
        b"V0 0 0",
        b"ninf",
        b"99999999999",
    ]
    for _ in range(750):
        lines = EVERY_SEGMENT.split(b"\n")
        at = rng.randrange(len(lines))
        kept = lines[at][: rng.randrange(4)]
        lines[at] = rng.choice([kept + rng.choice(junk), rng.choice(lines)])
        try:
            parse_nl(b"\n".join(lines), "m.nl")
        except ProblemError as error:
            refused += 1
            assert error.faults[0].line
    assert refused > 480


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (FORMS["b<"].replace(b"0 0 1 1", b"0 0 4 1"), "m.nl:6: the numbers in this binary file"),
        (b"variables: {x: {}}\n", "m.nl:1: this is not a .nl file"),
        (nl("O0 0; o13; v0; b; 3"), "m.nl:12: the operator 'floor' (o13) is not supported on"),
        (nl("O0 0; o12; 0; b; 3"), "at least one operand"),
        (nl("O0 0; o99; v0; b; 3"), "the operator o99"),
        (nl("O0 0; v1; b; 3"), "m.nl:12: variable 1 is used but has not been declared"),
        (nl("O0 0; v0; O0 0; v0; b; 3"), "O0 appears twice"),
        (nl("O0 0; o3; n1; n0; b; 3"), "m.nl:12: division by zero"),
        (nl("F0 1 -1 steam; O0 0; f0 1; v0; b; 3"), "imported function 'steam'"),
        (nl("C0; n0; O0 0; v0; r; 5 1 1; b; 3", constraints=1), "complementarity"),
        (nl("O0 0; v0; b; 3", discrete="0 0 0 0 1"), "m.nl:7: the counts of integer variables"),
        (nl("O0 0; v0; b; 3").replace(b"1 0 1 0 0", b"1 0 1 0 0 2"), "logical constraints"),
        (nl("O0 0; v0; b; 3", variables=10**12), "too short"),
        (nl("O0 0; o39; v0; b; 1 -1"), "v0 may be negative"),
    ],
)
def test_refusals_name_their_cause(data, words):
    assert words in refusal(data)


def add_ordered_set(model):
    model.z = pyo.Var([1, 2], bounds=(0, 1))
    model.row = pyo.Constraint(expr=model.z[1] + model.z[2] >= model.x)
    model.one = pyo.SOSConstraint(var=model.z, sos=1)


def add_complementarity(model):
    model.pair = Complementarity(expr=complements(model.x >= 0, model.y - model.x >= 0))
    pyo.TransformationFactory("mpec.nl").apply_to(model)


def add_jump(model):
    model.row = pyo.Constraint(expr=pyo.Expr_if(model.x >= 1, model.x, 0) <= 1)


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (add_ordered_set, "special ordered sets"),
        (add_complementarity, "complementarity"),
        (add_jump, "'if-then-else'"),
    ],
)
def test_what_pyomo_can_state_and_sgpsolve_cannot_solve(tmp_path, spoil, words):
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(), pyo.Var()
    model.cost = pyo.Objective(expr=model.x**2 + model.y)
    spoil(model)
    with pytest.raises(ProblemError, match=words):
        load(written_by_pyomo(model, tmp_path))


def test_integers_of_every_group(tmp_path):
    model = pyo.ConcreteModel()
    kinds = {"real": pyo.Reals, "whole": pyo.Integers, "flag": pyo.Binary}
    groups = ["both", "rows", "goal", "linear"]
    for group in groups:
        for kind, domain in kinds.items():
            model.add_component(f"{kind}_{group}", pyo.Var(within=domain))
    both, rows, goal, linear = (sum(model.component(f"{k}_{g}") for k in kinds) for g in groups)
    model.cost = pyo.Objective(expr=both**2 + goal**2 + linear)
    model.row = pyo.Constraint(expr=both**2 + rows**2 <= 9)
    problem = load(written_by_pyomo(model, tmp_path))
    expected = {"real": (0, -math.inf), "whole": (1, -math.inf), "flag": (1, 0)}
    for j, variable in enumerate(problem.variables):
        assert (problem.domains.steps[j], problem.box.lower[j]) == expected[
            variable.name.split("_")[0]
        ]


def test_a_pyomo_model_keeps_its_names_and_values(tmp_path):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(["a", "b c"], [1, 2], bounds=(0.5, 9))
    model.unit = pyo.Block()
    model.unit.t = pyo.Var()
    a, b, c, d = model.x.values()
    t = model.unit.t
    model.inner = pyo.Expression(expr=a * b / c + 2 * d + 1)
    model.outer = pyo.Expression(expr=pyo.sqrt(model.inner) - t**3 + model.inner)
    model.gain = pyo.Objective(expr=model.outer**2 - 3 * a + 7, sense=pyo.maximize)
    model.first = pyo.Constraint(expr=pyo.log(a + b) * pyo.exp(-t) + pyo.log10(c) + d <= 4)
    model.second = pyo.Constraint(expr=2**t + a**b - model.outer / (c + d) == 0)
    model.line = pyo.Constraint(expr=a - 2 * t >= 1)
    rng = random.Random(2)
    for variable in (a, b, c, d, t):
        variable.value = rng.uniform(1, 2)

    problem = load(written_by_pyomo(model, tmp_path))
    x = [model.find_component(variable.name).value for variable in problem.variables]
    assert problem.start.tolist() == x
    assert problem.sense == "maximize"
    assert value(problem, problem.objective, *x) == pytest.approx(pyo.value(model.gain))
    assert [row.name for row in problem.constraints] == ["first", "second", "line"]
    for row in problem.constraints:
        theirs = model.find_component(row.name)
        limit = theirs.lb if theirs.ub is None else theirs.ub
        excess = value(problem, row.left, *x) - row.right.value
        assert excess == pytest.approx(pyo.value(theirs.body) - limit)


@pytest.mark.parametrize(
    ("graph", "bounds", "lower", "positive"),
    [
        ("o5; v0; n3", "3", -math.inf, False),
        ("o3; n1; v0", "3", -math.inf, False),
        ("o39; o2; v0; v0", "3", -math.inf, False),
        ("o39; o2; n-2; v0", "3", -math.inf, False),
        ("o43; o0; v0; n1", "3", -math.inf, False),
        ("o5; n2; v0", "3", -math.inf, False),
        ("o5; v0; n2", "2 0", 0, False),
        ("o3; n1; o0; v0; n1", "2 0", 0, False),
        ("o39; v0", "3", 0, False),
        ("o5; o2; n2; v0; o3; n3; n2", "0 -5 5", 0, False),
        ("o43; v0", "3", 0, True),
        ("o42; o3; v0; n4", "1 7", 0, True),
        ("o5; v0; n-0.5", "3", 0, True),
        ("o5; v0; v0", "3", 0, False),
        ("o3; n1; o2; n3; o5; v0; n2", "2 0", 0, True),
        ("v0", "2 1e-300", 0, True),
        ("o43; v0", "2 2", 2, True),
    ],
)
def test_a_domain_implies_a_bound_and_nothing_else_does(graph, bounds, lower, positive):
    problem = parse_nl(nl(f"O0 0; {graph}; x1; 0 0; b; {bounds}"), "m.nl")
    assert (problem.box.lower[0], problem.box.positive[0]) == (lower, positive)
    unchanged = (
        lower == -math.inf or bounds in ("2 1e-300", "2 2") or (bounds, positive) == ("2 0", False)
    )
    added = [] if unchanged else [f"m.nl: the bound {'>' if positive else '>='} 0 was added to v0"]
    assert [warning.partition(",")[0] for warning in problem.warnings] == added


def test_free_variables_under_a_root_and_a_logarithm_solve(tmp_path):
    model = pyo.ConcreteModel()
    model.x, model.y, model.z = pyo.Var(), pyo.Var(), pyo.Var()
    cost = model.x - 4 * pyo.sqrt(model.x) + model.y - 3 * pyo.log(model.y) + (model.z + 2) ** 2
    model.cost = pyo.Objective(expr=cost)
    result = solve(load(written_by_pyomo(model, tmp_path)))
    assert result.status == "optimal"
    assert result.variables == pytest.approx({"x": 4, "y": 3, "z": -2}, rel=1e-5)


DEPTH = 5000


@pytest.mark.parametrize(
    "body",
    [
        "O0 0;" + "o0;" * DEPTH + "v0;" * (DEPTH + 1),
        "O0 0;" + "o1; v0; o16;" * DEPTH + "v0;",
        "O0 0;" + "o0; v0; o2; n1;" * DEPTH + "v0;",
        "".join(f"V{k + 1} 1 0; 0 1; v{k};" for k in range(DEPTH)) + f"O0 0; v{DEPTH};",
    ],
    ids=["left", "right", "nested", "defined"],
)
def test_deep_graphs(body):
    problem = parse_nl(nl(body + "b; 3"), "m.nl")
    assert value(problem, problem.objective, 2.0) == 2 * (DEPTH + 1)


def test_names_of_another_model_are_not_used():
    data = nl("C0; v0; O0 0; v1; r; 0 1 2; b; 3; 3", variables=2, constraints=1)
    named = parse_nl(data, "m.nl", b"band\r\ncost\r\n", "θ\nx['a b']\n".encode())
    assert named.model.variable_names == ["θ", "x['a b']"]
    assert named.model.constraint_names == ["band.1", "band.2"]
    stale = parse_nl(data, "m.nl", b"a\nb\nc\n", b"x\nx\n")
    assert stale.model.variable_names == ["v0", "v1"]
    assert stale.model.constraint_names == ["c0.1", "c0.2"]
    assert [".col" in stale.warnings[0], ".row" in stale.warnings[1]] == [True, True]


def test_no_objective_and_several():
    assert not parse_nl(nl("b; 3", objectives=0), "m.nl").has_objective
    problem = parse_nl(nl("O0 1; v0; O1 0; n3; b; 3", objectives=2), "m.nl")
    assert problem.sense == "maximize"
    assert problem.warnings == ["m.nl:13: only the first of the 2 objectives is used."]
