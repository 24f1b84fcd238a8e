"""How a command ends."""

from __future__ import annotations

from collections.abc import Iterable
from importlib.util import find_spec

import click

from sgpsolve.core.result import Status

ALL_OPTIMAL, NOT_SOLVED, BAD_INPUT = 0, 1, 2


class Refusal(click.ClickException):
    """Bad input that the usage line would not help with."""

    exit_code = BAD_INPUT


def exit_status(statuses: Iterable[Status]) -> int:
    seen = set(statuses)
    return BAD_INPUT if "invalid" in seen else NOT_SOLVED if seen - {"optimal"} else ALL_OPTIMAL


def require_extra(flag: str, module: str, extra: str) -> None:
    if find_spec(module) is None:
        raise Refusal(
            f"{flag} needs {module}, which comes with the `{extra}` extra. Install it with\n"
            f'  pip install ".[{extra}]"\n'
            "in your clone of the sgpsolve repository."
        )
