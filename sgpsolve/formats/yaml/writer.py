"""A Problem as a problem file, in YAML or JSON. Families are written element by element."""

from __future__ import annotations

import json
from typing import Any

import yaml

from sgpsolve.formats.yaml.sections import INFINITIES, OneLine, Sections
from sgpsolve.modeling.expression import Expression
from sgpsolve.modeling.problem import Problem

LINE_WIDTH = 100


class _Dumper(getattr(yaml, "CSafeDumper", yaml.SafeDumper)):  # type: ignore[misc]
    def represent_line(self, entry: OneLine) -> Any:
        return self.represent_mapping("tag:yaml.org,2002:map", entry, flow_style=True)

    def represent_row(self, row: tuple[Any, ...]) -> Any:
        return self.represent_sequence("tag:yaml.org,2002:seq", row, flow_style=True)


_Dumper.add_representer(OneLine, _Dumper.represent_line)
_Dumper.add_representer(tuple, _Dumper.represent_row)


def yaml_text(problem: Problem, objective: Expression) -> str:
    document = Sections(problem, objective).document()
    return yaml.dump(
        document, Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=LINE_WIDTH
    )


def json_text(problem: Problem, objective: Expression) -> str:
    document = _without_infinities(Sections(problem, objective).document())
    return json.dumps(document, indent=2, ensure_ascii=False, allow_nan=False) + "\n"


def _without_infinities(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_infinities(item) for key, item in value.items()}
    return INFINITIES.get(value, value) if isinstance(value, float) else value
