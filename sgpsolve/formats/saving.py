"""Saves a problem in the format that the file's suffix says."""

from __future__ import annotations

import os
from pathlib import Path

from sgpsolve.formats.loading import PROBLEM_SUFFIXES
from sgpsolve.formats.nl.writer import nl_texts
from sgpsolve.formats.yaml.writer import json_text, yaml_text
from sgpsolve.modeling.compilation import collection_paused
from sgpsolve.modeling.errors import InputError, ProblemError
from sgpsolve.modeling.expression import Expression
from sgpsolve.modeling.problem import Problem


def save(problem: Problem, path: str | os.PathLike[str]) -> None:
    """Write a YAML, JSON or AMPL .nl file. A .nl file gets its .row and .col files beside it.

    Raises ProblemError for any other suffix, or if the objective is a Python function.
    """
    with collection_paused():
        try:
            files = _files(problem, Path(path))
        except InputError as error:
            raise ProblemError.of(os.fspath(path), error) from None
    for file, text in files.items():
        file.write_bytes(text.encode())


def _files(problem: Problem, path: Path) -> dict[Path, str]:
    suffix, objective = path.suffix.lower(), problem.objective
    if suffix not in PROBLEM_SUFFIXES:
        remedy = f"End the name in one of {', '.join(PROBLEM_SUFFIXES)}"
        raise InputError("the name does not say which format to write", remedy)
    if not isinstance(objective, Expression):
        cause = "an objective that is a Python function cannot be saved"
        raise InputError(cause, "Write it as an expression")
    if suffix == ".nl":
        model, rows, columns = nl_texts(problem, objective)
        return {path: model, path.with_suffix(".row"): rows, path.with_suffix(".col"): columns}
    return {path: (json_text if suffix == ".json" else yaml_text)(problem, objective)}
