from dataclasses import replace
from pathlib import Path

import click
import pytest

from sgpsolve.core.result import BoundResult, ConstraintResult, Iterations, Result
from sgpsolve.core.result_json import from_json
from sgpsolve.report.csv_file import CsvFile, result_record
from sgpsolve.report.layout import display_width
from sgpsolve.report.solution import solution_report
from tests.command_line import FENCE, invoke, write

FENCED = from_json((Path(__file__).parents[1] / "core" / "result-format-1.json").read_text())


def report(result, full=False):
    """Its lines with single spaces, once their width is checked."""
    lines = [click.unstyle(line) for line in solution_report(result, full)]
    assert max(map(display_width, lines)) <= 80
    return [" ".join(line.split()) for line in lines]


def test_an_optimum():
    lines = report(FENCED)
    assert lines[0] == "fence: optimal (global)"
    expected = [
        "Dual bound 14",
        "width 3 at upper bound",
        "half 7",
        "plot active -0.666667 0.666667",
        "area constant +0.5714 +0.666667",
        "widest constant -0.1429 -0.666667",
        "objective 42.9% 57.1%",
    ]
    assert [line for line in lines if line in expected] == expected


def test_a_conflict_and_a_runaway():
    rows = [ConstraintResult("plot", 0.1, False, 0, 0, -1.5, None)]
    conflict = Result("infeasible", "", constraints=rows, conflict=["plot", "x.upper"])
    assert report(conflict)[-2:] == ["plot", "x.upper"]
    assert report(replace(conflict, relaxation=0.125))[-3:-1] == ["plot 1.5", "x.upper"]
    assert report(Result("unbounded", "", runaway=["x"]))[-2:] == [
        "These run to 0 or infinity",
        "x",
    ]


@pytest.mark.parametrize("status", ["limit", "failed", "locally_infeasible"])
def test_no_answer_shows_the_best_point_and_its_worst_rows_but_no_prices(status):
    rows = [
        ConstraintResult(f"g{i}", v, False, 0, 0, -10 * v, None)
        for i, v in enumerate([0.1, 0, 0.5])
    ]
    lines = report(replace(FENCED, status=status, global_=False, constraints=rows))
    assert [line for line in lines if line.startswith("g")] == ["g2 5 0.5", "g0 1 0.1"]
    assert "Best point (not an optimum) value" in lines
    assert not any("price" in line or "Sensitivity" in line for line in lines)


def test_long_families_and_tables_are_folded_unless_asked():
    family = replace(FENCED, variables={f"v[{i}]": float(i) for i in range(1, 51)})
    assert "... 45 more of v[], from 4 to 48" in report(family)
    assert "v[25] 25" in report(family, full=True)
    crowd = report(replace(FENCED, variables={f"x{i}": 1.0 for i in range(500)} | FENCED.variables))
    assert len(crowd) < 80
    assert "width 3 at upper bound" in crowd


def test_names_are_never_cut_or_obeyed():
    names = ["aircraft.wing." * 5 + "span", "流量" * 18, "[red]x", "a\x1b[2Jb"]
    rows = [FENCED.constraints[0]._replace(name=name) for name in names]
    lines = solution_report(replace(FENCED, constraints=rows))
    assert all(name in "".join(lines) for name in [*names[:3], r"a\x1b[2Jb"])
    assert "\x1b[2J" not in "".join(lines)
    report(replace(FENCED, constraints=rows))


def test_no_color_is_honoured_on_a_terminal(tmp_path):
    fence = write(tmp_path / "fence.yaml", FENCE)
    assert (
        "\x1b[" in invoke("run", fence, color=True, env={"NO_COLOR": None, "TERM": "xterm"}).stdout
    )
    assert "\x1b[" not in invoke("run", fence, color=True, env={"NO_COLOR": "1"}).stdout


def test_csv_keeps_every_value_under_a_harmless_heading(tmp_path):
    table = CsvFile(tmp_path / "table.csv")
    table.add({"x": -1.5})
    table.add({"x": "-2+3", "@y": float("inf")})
    assert (tmp_path / "table.csv").read_text().splitlines() == ["x,'@y", "-1.5,", "'-2+3,"]
    table.close()
    record = result_record(Result("optimal", "", variables={"status": 2.0}), with_values=True)
    assert (record["status"], record["variable:status"]) == ("optimal", 2.0)


def test_a_long_account_of_the_effort_keeps_each_number_with_its_unit():
    lengthy = replace(FENCED, iterations=Iterations(143, 143, 2567), solve_seconds=0.826)
    assert "143 dual iterations, 143 subproblems, 2567 steps, 826 ms." in report(lengthy)


def test_a_folded_family_shows_its_active_rows_and_its_variables_at_a_bound():
    rows = [ConstraintResult(f"cap[{i}]", 0, i == 15, 0, 0, 1, 0) for i in range(1, 31)]
    variables = {f"v[{i}]": 1.0 for i in range(1, 31)}
    bounds = [BoundResult("v[9]", "upper", 1, 0, 0)]
    lines = report(replace(FENCED, constraints=rows, variables=variables, active_bounds=bounds))
    shown = [line.split()[0] for line in lines if line.startswith("cap[")]
    assert shown == ["cap[1]", "cap[2]", "cap[15]", "cap[29]", "cap[30]"]
    assert "v[9] 1 at upper bound" in lines


def test_one_family_does_not_fill_the_sensitivities():
    rows = [ConstraintResult(f"flow[{i}]", 0, True, 1, 1, 0, i) for i in range(1, 31)]
    result = replace(FENCED, constraints=rows)
    shown = [line.split()[0] for line in report(result) if "right side" in line]
    assert shown == ["flow[30]", "flow[29]", "flow[28]", "flow[27]"]
    assert "area constant +0.5714 +0.666667" in report(result)
    assert sum("right side" in line for line in report(result, full=True)) == 30
