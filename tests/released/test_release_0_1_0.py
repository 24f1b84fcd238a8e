"""What was written for release 0.1.0 (commit 8d84aac) still works.

That release wrote the journal, the saved result, the converted models and recorded.json in
files/. They are never to be made again by a later one.
"""

import inspect
import json
import runpy
import shutil
from operator import attrgetter
from pathlib import Path

import pytest

import sgpsolve
from sgpsolve.cli import main
from sgpsolve.core.result_json import from_data, to_json
from tests.command_line import invoke, json_lines, solver

FILES = Path(__file__).with_name("files")
RECORDED = json.loads((FILES / "recorded.json").read_text())


@pytest.fixture(autouse=True)
def among_the_files(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(FILES, tmp_path / "files"))


@pytest.mark.parametrize(("line", "objectives"), RECORDED["solves"].items(), ids=RECORDED["solves"])
def test_command_lines_and_problem_files_give_the_same_answers(line, objectives):
    outcome = invoke(*line.split(), "--json")
    found = sorted(result["objective"] for result in json_lines(outcome.stdout))
    assert (outcome.exit_code, found) == (0, pytest.approx(sorted(objectives), rel=1e-5))


@pytest.mark.parametrize("line", RECORDED["solves"])
def test_a_journal_is_resumed_with_nothing_solved_again(line, monkeypatch):
    monkeypatch.setattr(solver, "solve_with", lambda *_, **__: pytest.fail("it solved again"))
    outcome = invoke(*line.split(), "--resume", "journal.jsonl")
    assert outcome.exit_code == 0
    assert "optimal" in outcome.stdout
    assert Path("journal.jsonl").read_bytes() == (FILES / "journal.jsonl").read_bytes()


@pytest.mark.parametrize("option", ["--global", "--gap=0.01", "--relax"])
def test_a_newer_option_makes_a_new_request(option):
    outcome = invoke("run", "fence.yaml", option, "--json", "--resume", "journal.jsonl")
    assert len(json_lines(outcome.stdout)) == 1


def test_a_file_that_was_refused_then_and_is_valid_now_is_solved():
    first = json.loads(Path("journal.jsonl").read_text().partition("\n")[0])
    Path("refused.jsonl").write_text(json.dumps(first | {"status": "invalid"}) + "\n")
    assert invoke("run", "fence.yaml", "--resume", "refused.jsonl").exit_code == 0


def holds_all_of(new, old):
    if isinstance(old, dict):
        return all(key in new and holds_all_of(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds_all_of, new, old))
    return new == old


def test_saved_results_are_read_with_nothing_lost():
    for line in Path("journal.jsonl").read_text().splitlines():
        assert holds_all_of(json.loads(to_json(from_data(json.loads(line)))), json.loads(line))


@pytest.mark.parametrize(("line", "then"), RECORDED["outputs"].items(), ids=RECORDED["outputs"])
def test_json_keys_and_csv_columns_remain(line, then):
    table = ["--csv", "table.csv"] if "csv" in then else []
    first, *_ = json_lines(invoke(*line.split(), "--json", *table).stdout)
    assert set(then["json"].split()) <= set(first)
    if table:
        assert Path("table.csv").read_text().splitlines()[0] == then["csv"]


@pytest.mark.parametrize("command", RECORDED["flags"])
def test_flags_remain(command):
    offered = {flag for option in main.get_command(None, command).params for flag in option.opts}
    assert set(RECORDED["flags"][command].split()) <= offered


@pytest.mark.parametrize("name", RECORDED["arguments"])
def test_arguments_keep_their_names(name):
    parameters = inspect.signature(attrgetter(name)(sgpsolve)).parameters
    assert set(RECORDED["arguments"][name].split()) <= set(parameters)


def test_a_program_prints_what_it_did(capsys):
    runpy.run_path("program.py")
    assert capsys.readouterr().out.splitlines() == RECORDED["program"]
