"""The tutorial's commands print what the page shows."""

import re
import shlex
from pathlib import Path

import pytest

from sgpsolve.studies.bundled import bundled_problems
from tests.command_line import invoke, write

PAGE = (Path(__file__).parents[2] / "docs" / "tutorial.md").read_text(encoding="utf-8")
(MODEL,) = re.findall(r"```yaml\n(.*?)```", PAGE, re.S)
((OLD_LINE, NEW_LINE),) = re.findall(r"```diff\n-(.*)\n\+(.*)\n```", PAGE)
TRANSCRIPTS = re.findall(r"```console\n(.*?)```", PAGE, re.S)
NUMBER = re.compile(r"[-+]?\d+(\.\d+)?(e[-+]\d+)?")


def words(text):
    """With numbers as numbers, so that their last digits and the columns' widths are free."""
    return [float(word) if NUMBER.fullmatch(word) else word for word in text.split()]


def run(command):
    line, _, target = command.partition(" > ")
    program, *arguments = shlex.split(line)
    outcome = invoke(*arguments)
    assert (program, outcome.exit_code) == ("sgpsolve", 0), outcome.output
    if target:
        write(Path(target), outcome.stdout)
    return outcome.stdout


def assert_shows(printed, shown):
    """Each passage between the ellipses appears, in order."""
    rest = words(printed)
    for passage in filter(str.strip, re.split(r"^\.\.\.$", shown, flags=re.M)):
        nearly = [w if isinstance(w, str) else pytest.approx(w, rel=1e-4) for w in words(passage)]
        size = len(nearly)
        places = [i for i in range(len(rest)) if rest[i : i + size] == nearly]
        assert places, f"The page shows\n{passage}\nbut the command prints\n{printed}"
        rest = rest[places[0] + size :]


@pytest.mark.parametrize("transcript", TRANSCRIPTS, ids=lambda text: text.partition("\n")[0][2:])
def test_commands_print_and_write_what_the_page_says(transcript, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(tmp_path / "pipe.yaml", MODEL)
    write(tmp_path / "stock.yaml", MODEL.replace(OLD_LINE, NEW_LINE))
    for step in re.split(r"^\$ ", transcript, flags=re.M)[1:]:
        command, _, shown = step.partition("\n")
        assert_shows(run(command), shown)
        for output in re.findall(r"--(?:plot|csv) (\S+)", command):
            assert Path(output).stat().st_size > 0


def test_the_examples_named_are_bundled():
    named = re.findall(r"^\| `(.*?)`", PAGE.partition("## Next")[2], re.M)
    assert named
    assert set(named) <= set(bundled_problems())
