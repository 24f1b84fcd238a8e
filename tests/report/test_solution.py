from dataclasses import replace
from pathlib import Path

import click
import pytest

from sgpsolve.core.result import (
    BoundResult,
    ConstraintResult,
    HistoryEntry,
    Iterations,
    Result,
    TermShare,
)
from sgpsolve.report.changes import changes_report
from sgpsolve.report.csv_file import CsvFile, result_record
from sgpsolve.report.layout import display_width
from sgpsolve.report.solution import report_html, report_text, solution_report
from sgpsolve.studies.journal import read_results
from tests.command_line import FENCE, invoke, write

[FENCED] = read_results(Path(__file__).parents[1] / "core" / "result-format-1.json")


def plain(lines):
    """With single spaces, once their width is checked."""
    lines = [*map(click.unstyle, lines)]
    assert max(map(display_width, lines)) <= 80
    return [" ".join(line.split()) for line in lines]


def report(result, **settings):
    return plain(solution_report(result, **settings))


def family(name, values):
    return {f"{name}[{i}]": float(value) for i, value in enumerate(values, start=1)}


def starting(lines, start):
    return [line for line in lines if line.startswith(start)]


def test_an_optimum():
    lines = report(FENCED)
    assert lines[0] == "fence: optimal (global)"
    expected = [
        "dual bound 14",
        "width 3 at upper bound",
        "half 7",
        "plot active 0.666667",
        "area constant +0.5714 +0.666667",
        "widest constant -0.1429 -0.666667",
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
    assert "... 46 more of v[], from 3 to 48" in report(family)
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
    assert shown == ["cap[15]"]
    assert "v[9] 1 at upper bound" in lines


def test_one_family_does_not_fill_the_sensitivities():
    rows = [ConstraintResult(f"flow[{i}]", 0, True, 1, 1, 0, i) for i in range(1, 31)]
    result = replace(FENCED, constraints=rows)
    shown = [line.split()[0] for line in report(result) if "right side" in line]
    assert shown == ["flow[30]", "flow[29]", "flow[28]", "flow[27]"]
    assert "area constant +0.5714 +0.666667" in report(result)
    assert sum("right side" in line for line in report(result, full=True)) == 30


def test_the_multiplier_column_is_for_those_who_ask():
    for asked in ({"full": True}, {"multipliers": True}):
        assert "plot active -0.666667 0.666667" in report(FENCED, **asked)


def test_folding_shows_the_members_in_use_and_the_outline_of_a_profile():
    flows = {f"flow[p{i},north]": {7: 2.5, 12: 4.0}.get(i, 0.0) for i in range(30)}
    areas = family("A", [0.1] * 9 + [3] + [0.1] * 9)
    hump = family("T", [300 - (i - 20) ** 2 / 2 for i in range(1, 31)])
    sizes = family("size", [1 + i % 2 for i in range(15)])
    choices = {name: ["DN50", "DN80"][int(row) - 1] for name, row in sizes.items()}
    result = replace(FENCED, variables=flows | areas | hump | sizes, choices=choices)
    lines = report(result)
    assert starting(lines, "flow") == ["flow[p7,north] 2.5", "flow[p12,north] 4"]
    assert {"... 28 more of flow[], all 0", "A[10] 3", "... 18 more of A[], all 0.1"} <= {*lines}
    assert "T[20] 300" in lines
    assert starting(lines, "size") == [f"{name} {row}" for name, row in choices.items()]
    chosen = report(result, show=["T"])
    assert (len(starting(chosen, "T[")), starting(chosen, "flow")) == (30, [])


def test_the_ranking_states_each_fact_once_and_leaves_out_incidence_tables():
    joined = {"joins[1,1]": 1.0, "joins[1,2]": 0.0}
    result = replace(
        FENCED,
        constants=joined,
        sensitivities=FENCED.sensitivities | dict.fromkeys(joined, 5.0),
        set_by={"plot": "area", "width.upper": "widest"},
    )
    lines = report(result)
    first = lines.index("Sensitivity of the objective to its % per % per unit") + 1
    assert [line.split()[0] for line in lines[first : lines.index("", first)]] == ["area", "widest"]
    assert len(starting(report(result, full=True), "joins")) == 2


def test_shares_are_labelled_and_the_largest_come_first():
    long = " * ".join(["quantity"] * 12)
    terms = [TermShare(f"c[{i}]", 0.01) for i in range(10)] + [TermShare(long, 0.9)]
    lines = report(replace(FENCED, term_shares={"objective": terms}))
    assert f"objective 90.0% {long} 1.0% c[0]" in " ".join(lines)
    assert "5.0% ... 5 more terms" in lines


def test_units_and_descriptions_follow_their_numbers():
    units = {"objective": "USD", "width": "m", "area": "m^2", "plot.slack": "m^2"}
    descriptions = {"width": "across the field, " * 6 + "to the road"}
    text = " ".join(report(replace(FENCED, units=units, descriptions=descriptions)))
    assert "Objective (minimum) 14 USD" in text
    assert f"width 3 m at upper bound; {descriptions['width']}" in text
    assert "plot active 0.666667 USD/m^2" in text
    assert "area constant +0.5714 +0.666667 USD/m^2" in text


def test_a_discrete_design_that_is_not_proved_best():
    search = {"bound": 12.6, "gap": 0.1, "nodes": 41, "relaxed_objective": 12.5}
    lines = report(replace(FENCED, status="feasible", global_=False, discrete=["width"], **search))
    assert lines[0] == "fence: feasible (not proved best)"
    expected = {"gap 10 %", "cost of discreteness 1.5 12% of that", "width 3"}
    assert expected <= {*lines}
    assert starting(lines, "lower bound 12.6")
    assert starting(lines, "Branch and bound: 41 nodes")
    assert any("discrete choices held" in line for line in lines)


def test_a_system_with_no_objective_has_no_prices():
    text = report_text(replace(FENCED, sense=None, objective=0.0))
    assert text.startswith("fence: optimal\n")
    assert [word for word in ("Objective", "price", "Sensitivity") if word in text] == []


def test_it_says_what_polishing_did_and_where_the_scheme_did_nothing():
    history = [HistoryEntry(14, 0.1, 1), HistoryEntry(14, 0, 1, polishing=True)]
    once = replace(FENCED, history=history, iterations=Iterations(1, 1, 5))
    assert starting(report(once), "Polishing")
    assert not starting(report(once), "The scheme had no effect")
    assert starting(report(once, multipliers=True), "The scheme had no effect")
    cubic = replace(FENCED, engine="barrier", scheme="IV", iterations=Iterations(5, 5, 9))
    assert "so Scheme IV ran as Scheme II." in " ".join(report(cubic))


def test_html_has_tables_and_obeys_no_name():
    html = report_html(replace(FENCED, name="<script>", variables={"a<b>": 1.5}, warnings=["x&y"]))
    assert "<script>" not in html
    assert [part for part in ("a&lt;b&gt;</td>", "1.5</td>", "x&amp;y") if part not in html] == []


def test_a_comparison_gives_what_changed_and_nothing_else():
    before = replace(FENCED, constants={"area": 12.0, "widest": 3.0})
    after = replace(
        before,
        objective=21.0,
        constants={"area": 12.0, "widest": 2.0},
        variables={name: value * (1 + 1e-8) for name, value in before.variables.items()}
        | {"width": 1.5, "gate": 1.0},
        active_bounds=[],
    )
    lines = plain(changes_report(before, after))
    expected = {"objective 14 21 +50%", "widest 3 2 -33.3%", "width 3 1.5 -50%", "New: gate."}
    assert expected | {"No longer active: width.upper."} <= {*lines}
    assert not starting(lines, ("area", "length", "half"))
    failed = plain(changes_report(before, replace(after, status="infeasible")))
    assert "status optimal infeasible" in failed
    assert not starting(failed, "width")
