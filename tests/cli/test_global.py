"""--global and discrete models under the commands. The search itself is tested in branch/."""

import pytest

from sgpsolve.cli import live_view
from sgpsolve.core.result import SearchProgress
from tests.command_line import VALLEYS, csv_rows, invoke, json_lines, write

LOWEST_VALLEY = 4.9961385
CRATES = """\
constants: {load: 10}
tables:
  crates: {crate: [small, large], holds: [3, 5], price: [4, 7]}
variables:
  kind: {choose: crates}
  count: {integer: true, upper: 20}
minimize: count*price[kind]
constraints: ["count*holds[kind] >= load"]
"""


@pytest.fixture
def valleys(tmp_path):
    return write(tmp_path / "valleys.yaml", VALLEYS)


@pytest.fixture
def crates(tmp_path):
    return write(tmp_path / "crates.yaml", CRATES)


def interrupt_at_the_first_bound(monkeypatch):
    presses = []

    def interrupt(_, now):
        if now.best is not None and now.bound is not None and not presses:
            presses.append(now)
            raise KeyboardInterrupt

    monkeypatch.setattr(live_view.LiveView, "_note_progress", interrupt)


@pytest.mark.parametrize("starts", [1, 5])
def test_global_proves_the_lowest_valley(valleys, starts):
    outcome = invoke("run", valleys, "--global", "--starts", starts, "--json", "-v")
    (result,) = json_lines(outcome.stdout)
    assert (outcome.exit_code, result["global"]) == (0, True)
    assert result["objective"] == pytest.approx(LOWEST_VALLEY)
    assert bool(result["optima"]) == (starts > 1)
    assert all(word in outcome.stderr for word in ("best", "bound", "gap", "nodes"))


def test_the_live_line():
    line = live_view.search_line(SearchProgress(1.0, 12, 200.0, 150.0))
    assert line == "best 200  bound 150  gap 25%  nodes 12"


def test_ctrl_c_gives_the_best_point_a_valid_bound_and_the_plot(valleys, tmp_path, monkeypatch):
    interrupt_at_the_first_bound(monkeypatch)
    journal, picture = tmp_path / "results.jsonl", tmp_path / "search.svg"
    outcome = invoke("run", valleys, "--global", "--json", "--resume", journal, "--plot", picture)
    (result,) = json_lines(outcome.stdout)
    assert (outcome.exit_code, result["file"]) == (130, str(valleys))
    assert result["bound"] <= LOWEST_VALLEY + 1e-6 <= result["objective"] + 2e-6
    assert (journal.read_text(), "bound" in picture.read_text()) == ("", True)


def test_a_sweep_of_a_discrete_model_names_its_choices(crates, tmp_path):
    outcome = invoke("sweep", crates, "--vary", "load=9,10", "--csv", tmp_path / "sweep.csv")
    rows = csv_rows(tmp_path / "sweep.csv")
    assert outcome.exit_code == 0
    assert [(row["kind"], float(row["count"])) for row in rows] == [("small", 3), ("large", 2)]
    assert [float(row["bound"]) for row in rows] == pytest.approx([12, 14], rel=2e-4)


def test_starts_leave_a_discrete_answer_discrete(crates):
    (result,) = json_lines(invoke("run", crates, "--starts", 3, "--set", "load=8", "--json").stdout)
    assert result["objective"] == pytest.approx(12)
    assert (result["global"], result["optima"]) == (True, [])


def test_a_choice_is_held_by_its_name(crates):
    (result,) = json_lines(invoke("run", crates, "--fix", "kind=small", "--json").stdout)
    assert (result["objective"], result["choices"]) == (pytest.approx(16), {"kind": "small"})


def test_a_search_without_a_proved_design_exits_with_1(crates):
    assert invoke("run", crates, "--set", "load=101").exit_code == 1
    assert invoke("run", crates, "--time-limit", 1e-9).exit_code == 1


@pytest.mark.parametrize("command", [["run"], ["sweep", "--vary", "load=9,10"]])
def test_a_method_that_cannot_search_is_bad_usage(crates, command):
    outcome = invoke(*command, crates, "--preset", "thesis")
    assert outcome.exit_code == 2
    assert "--relax" in outcome.stderr
