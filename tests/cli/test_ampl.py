import os
import re
import sysconfig
from pathlib import Path

import pyomo.environ as pyo
import pytest
from pyomo.common import Executable

from sgpsolve import __version__, load, save
from sgpsolve.cli.ampl import is_solver_call, solver_main
from sgpsolve.cli.ampl_settings import with_keys
from tests.command_line import FENCE, VALLEYS, write


@pytest.fixture
def solver(monkeypatch):
    """The installed program, found even where its environment has not been activated."""
    monkeypatch.setenv("PATH", sysconfig.get_path("scripts"), prepend=os.pathsep)
    Executable("sgpsolve").rehash()
    return pyo.SolverFactory("asl:sgpsolve")


def garden():
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(within=pyo.PositiveReals), pyo.Var(within=pyo.PositiveReals)
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return model


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
def test_pyomo_gets_values_and_duals(solver, sense):
    """The optimum is 2·sqrt(area) + u² + v² + w², so each dual is known in closed form."""
    model = garden()
    model.u, model.v, model.w = pyo.Var(), pyo.Var(), pyo.Var()
    cost = model.x + model.y + model.u**2 + model.v**2 + model.w**2
    model.cost = pyo.Objective(expr=cost if sense == pyo.minimize else -cost, sense=sense)
    model.low_end = pyo.Constraint(expr=(1, model.u, 4))
    model.high_end = pyo.Constraint(expr=(-9, model.v, -3))
    model.pinned = pyo.Constraint(expr=model.w == -2)
    model.loose = pyo.Constraint(expr=model.x + model.u <= 100)
    model.area = pyo.Constraint(expr=model.x * model.y >= 16)
    model.s, model.t = pyo.Var(bounds=(1, 2)), pyo.Var(bounds=(1, 2))
    model.cost.expr += (1 if sense == pyo.minimize else -1) * (3 * model.s - 5 * model.t)
    model.ipopt_zL_out = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    model.ipopt_zU_out = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    results = solver.solve(model, options={"scheme": "IV", "time_limit": 20})
    assert results.solver.termination_condition == "optimal"
    values = [variable.value for variable in (model.x, model.y, model.u, model.v, model.w)]
    assert values == pytest.approx([4, 4, 1, -3, -2], rel=1e-5)
    sign = 1 if sense == pyo.minimize else -1
    duals = {row.name: sign * dual for row, dual in model.dual.items()}
    expected = {"low_end": 2, "high_end": -6, "pinned": -4, "loose": 0, "area": 0.25}
    assert duals == pytest.approx(expected, abs=1e-5)
    suffixes = model.ipopt_zL_out, model.ipopt_zU_out
    prices = [sign * suffix[variable] for suffix in suffixes for variable in (model.s, model.t)]
    assert prices == pytest.approx([3, 0, 0, -5], abs=1e-5)


def test_pyomo_hears_infeasible(solver):
    model = garden()
    model.cost = pyo.Objective(expr=model.x)
    model.area = pyo.Constraint(expr=model.x * model.y >= 16)
    model.fence = pyo.Constraint(expr=model.x + model.y <= 7)
    results = solver.solve(model)
    assert results.solver.termination_condition == "infeasible"


def test_pyomo_hears_unbounded(solver):
    model = garden()
    model.gain = pyo.Objective(expr=model.x, sense=pyo.maximize)
    model.area = pyo.Constraint(expr=model.x * model.y <= 16)
    results = solver.solve(model)
    assert results.solver.termination_condition == "unbounded"


def test_pyomo_gets_whole_numbers(solver):
    """The nearest lattice point to (2.6, 1.7) on or under n + k = 4, with a bonus that costs 1."""
    model = pyo.ConcreteModel()
    model.n, model.k = pyo.Var(within=pyo.Integers), pyo.Var(within=pyo.NonNegativeIntegers)
    model.bonus = pyo.Var(within=pyo.Binary)
    model.cost = pyo.Objective(expr=(model.n - 2.6) ** 2 + (model.k - 1.7) ** 2 + model.bonus)
    model.room = pyo.Constraint(expr=model.n + model.k <= 4 + model.bonus)
    pyo.assert_optimal_termination(solver.solve(model))
    assert (model.n.value, model.k.value, model.bonus.value) == (2, 2, 0)


@pytest.mark.usefixtures("solver")
def test_the_example_in_the_docs(capsys):
    page = (Path(__file__).parents[2] / "docs" / "ampl.md").read_text(encoding="utf-8")
    example = page.split("```python\n")[1].split("```")[0]
    exec(example, {})
    assert capsys.readouterr().out == example.rpartition("# ")[2]


def test_version(capsys):
    assert solver_main(["-v"]) == 0
    assert capsys.readouterr().out == f"sgpsolve {__version__}\n"


def test_only_solver_calls_are_taken_over():
    assert is_solver_call(["-v"]) and is_solver_call(["run", "-AMPL", "phi=2"])
    assert not any(map(is_solver_call, [[], ["run", "a.nl", "-v"], ["-v", "run"], ["--version"]]))


def stub_of(text, folder):
    save(load(write(folder / "m.yaml", text)), folder / "m.1.nl")
    return str(folder / "m.1")


def answer(stub, *words):
    """The last variable's value, and the line with the result code."""
    assert solver_main([stub, "-AMPL", *words]) == 0
    text = Path(stub.removesuffix(".nl") + ".sol").read_text()
    *_, value, last = text.partition("\nsuffix")[0].splitlines()
    return float(value), last


def test_options_come_from_the_environment_and_then_the_command_line(tmp_path, monkeypatch):
    stub = stub_of(VALLEYS, tmp_path)
    assert answer(stub) == (pytest.approx(1, abs=0.05), "objno 0 0")
    monkeypatch.setenv("sgpsolve_options", 'Starts = 12  engine "CRGCP" seed=1')
    assert answer(stub + ".nl")[0] == pytest.approx(5, abs=0.05)
    assert answer(stub, "starts=1")[0] == pytest.approx(1, abs=0.05)


def test_a_global_search_leaves_the_nearer_valley(tmp_path):
    stub = stub_of(VALLEYS, tmp_path)
    assert answer(stub, "global=True", "gap=1e-3") == (pytest.approx(5, abs=0.05), "objno 0 0")
    assert "; bound " in Path(f"{stub}.sol").read_text()


def test_a_limit_has_its_own_code(tmp_path):
    assert answer(stub_of(FENCE, tmp_path), "time_limit=1e-9")[1] == "objno 0 400"


@pytest.mark.parametrize(
    ("option", "words"),
    [
        ("tolerence=1e-3", "Did you mean tolerance?"),
        ("phi", "has no value"),
        ("max_iterations=2.5", "must be a whole number"),
        ("engine=ipopt", "engine must be one of"),
        ("starts=0", "from 1"),
        ("global=maybe", "must be 1 or 0"),
        ("global", "Write global=1"),
        ("gap=2", "between 0 and 1"),
    ],
)
def test_a_bad_option_leaves_no_old_answer_behind(tmp_path, capsys, option, words):
    stub, old = stub_of(FENCE, tmp_path), write(tmp_path / "m.1.sol", "old")
    assert solver_main([stub, "-AMPL", option]) == 2
    assert words in capsys.readouterr().err
    assert not old.exists()


def test_a_file_that_is_missing_or_refused(tmp_path, capsys):
    assert solver_main([str(tmp_path / "m"), "-AMPL"]) == 2
    assert "m.nl: cannot read the file" in capsys.readouterr().err
    write(tmp_path / "m.nl", "b3 1 1 0\n")
    assert solver_main([str(tmp_path / "m"), "-AMPL"]) == 2
    assert "ends too soon" in capsys.readouterr().err


def test_the_answer_never_replaces_the_model(tmp_path):
    stub = stub_of(FENCE, tmp_path)
    model = Path(f"{stub}.nl").rename(f"{stub}.sol")
    Path(f"{stub}.nl").symlink_to(model)
    assert solver_main([stub, "-AMPL"]) == 2
    assert model.read_text().startswith("g3")


def test_advice_names_keys(tmp_path):
    stub = stub_of(VALLEYS, tmp_path)
    answer(stub)
    message = Path(f"{stub}.sol").read_text()
    assert "--" not in message
    assert re.search("starts=N|global=1", message)
    advice = "try --engine auto, --starts 20 or --global for x['--y']; raise --time-limit."
    expected = "try engine=auto, starts=20 or global=1 for x['--y']; raise time_limit=."
    assert with_keys(advice) == expected


def test_every_option_that_the_solver_advises_is_a_key():
    package = Path(__file__).parents[2] / "sgpsolve"
    layers = ["presolve", "local", "certify", "pipeline", "branch", "postsolve", "formats/nl"]
    files = [file for layer in layers for file in (package / layer).rglob("*.py")]
    files += [package / "studies" / f"{name}.py" for name in ("multistart", "executor", "pool")]
    text = "".join(file.read_text(encoding="utf-8") for file in [*files, package / "solve.py"])
    flags = set(re.findall(r"(?<![-`])--[a-z][a-z0-9-]*", text))
    assert "--time-limit" in flags
    assert [flag for flag in flags if "--" in with_keys(flag)] == []
