"""The page on Python says what the product does."""

import re
from importlib.util import find_spec
from pathlib import Path

import sgpsolve

PAGE = (Path(__file__).parents[2] / "docs" / "python.md").read_text(encoding="utf-8")


def test_the_examples_print_what_their_comments_say(tmp_path, monkeypatch, capsys):
    sections = [s for s in PAGE.split("\n## ") if find_spec("pandas") or "import pandas" not in s]
    code = "\n".join(re.findall(r"```python\n(.*?)```", "\n".join(sections), re.S))
    monkeypatch.chdir(tmp_path)
    exec(code, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"^print\(.*  # (.*)", code, re.M)


def test_every_public_name_is_documented():
    assert [name for name in sgpsolve.__all__ if f"`{name}" not in PAGE] == []
