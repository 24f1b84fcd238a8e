"""check, example, help, and the manual's page on all the commands."""

import json
import re
from pathlib import Path

import click
import pytest

from sgpsolve import __version__
from sgpsolve.algebra.build import DESCRIPTION
from sgpsolve.cli import COMMANDS, main
from sgpsolve.core.result import Result
from sgpsolve.core.result_json import to_json
from sgpsolve.studies.bundled import bundled_problems
from tests.command_line import BROKEN, FENCE, invoke, json_lines, write

MANUAL = Path(__file__).parents[2] / "docs" / "commands.md"


def test_check_gives_class_size_and_degree_of_difficulty(tmp_path):
    write(tmp_path / "fence.yaml", FENCE)
    outcome = invoke("check", tmp_path)
    assert outcome.exit_code == 0
    assert outcome.stdout.splitlines() == [
        f"{tmp_path / 'fence.yaml'}: geometric program",
        "  2 variables, 1 inequality, 0 equalities, 3 terms",
        "  degree of difficulty 0",
    ]


def test_check_goes_on_past_a_bad_file(tmp_path):
    write(tmp_path / "broken.yaml", BROKEN)
    write(tmp_path / "fence.yaml", FENCE)
    outcome = invoke("check", tmp_path, "--json")
    assert [line["valid"] for line in json_lines(outcome.stdout)] == [False, True]
    assert outcome.exit_code == 2
    assert "broken.yaml:2: " in outcome.stderr


def test_example_lists_every_problem_and_prints_one_unchanged():
    listing = invoke("example").stdout
    assert re.findall(r"^\S+", listing, re.MULTILINE) == list(bundled_problems())
    assert max(map(len, listing.splitlines())) <= 80
    assert invoke("example", "truss").stdout_bytes == bundled_problems()["truss"].read_bytes()


@pytest.mark.parametrize(
    ("arguments", "hint"),
    [(["example", "trus"], "truss"), (["swep"], "sgpsolve sweep"), (["a.yaml"], "run a.yaml")],
)
def test_a_slip_gets_a_suggestion(arguments, hint):
    outcome = invoke(*arguments)
    assert outcome.exit_code == 2
    assert hint in outcome.stderr


def test_version():
    lines = invoke("--version").stdout.splitlines()
    assert lines == [f"sgpsolve {__version__}", f"build: {DESCRIPTION}"]


@pytest.mark.parametrize(
    ("words", "offered"),
    [("sw", "sweep"), ("example tr", "truss"), ("sweep a --engine b", "barrier")],
)
def test_shell_completion(words, offered):
    request = {"COMP_WORDS": f"sgpsolve {words}", "COMP_CWORD": str(len(words.split()))}
    outcome = invoke(env={"_SGPSOLVE_COMPLETE": "bash_complete", **request})
    assert outcome.stdout.split() == [f"plain,{offered}"]


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_an_example(command):
    text = invoke(command, "--help").stdout
    assert re.search(rf"Examples?:\n +sgpsolve {command}", text)
    assert max(map(len, text.splitlines())) <= 80


def test_the_manual_lists_each_option_with_the_commands_that_take_it():
    actual = {}
    for name in COMMANDS:
        for parameter in main.get_command(None, name).params:
            if isinstance(parameter, click.Option):
                actual.setdefault(parameter.opts[-1], set()).add(name)
    rows = re.findall(
        r"^\| (?:`-\w`, )?`(--[\w-]+).*?` \| ([a-z, ]+) \|", MANUAL.read_text("utf-8"), re.M
    )
    assert {flag: set(commands.split(", ")) for flag, commands in rows} == actual


def test_the_manual_lists_each_key_of_the_result():
    first_cells = " ".join(re.findall(r"^\| (`.*?) \|", MANUAL.read_text("utf-8"), re.MULTILINE))
    assert [
        key for key in json.loads(to_json(Result("limit", ""))) if f"`{key}`" not in first_cells
    ] == []


def test_the_manual_lists_each_key_of_check(tmp_path):
    (line,) = json_lines(invoke("check", write(tmp_path / "fence.yaml", FENCE), "--json").stdout)
    section = MANUAL.read_text(encoding="utf-8").partition("## check")[2].partition("\n## ")[0]
    assert [key for key in line if f"`{key}`" not in section] == []
