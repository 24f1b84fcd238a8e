"""The .sol file that answers a .nl file (D. M. Gay, "Hooking Your Solver to AMPL")."""

from __future__ import annotations

import math
from itertools import islice

from sgpsolve.core.result import Result
from sgpsolve.formats.nl.segments import NlFile

RESULT_CODES = {
    "optimal": 0,
    "infeasible": 200,
    "locally_infeasible": 201,
    "unbounded": 300,
    "limit": 400,
    "failed": 500,
}
"""AMPL's solve_result_num. Callers go by the hundreds."""


def sol_text(source: NlFile, result: Result, message: str) -> str:
    values = _complete(list(result.variables.values()))
    duals = _complete(_duals(source, result))
    counts = [len(source.constraints), len(duals), len(source.variables), len(values)]
    lines = [line for line in message.splitlines() if line.strip()]  # a blank line would end it
    lines += ["", *_options(source.options, counts), *map(repr, duals + values)]
    lines.append(f"objno 0 {RESULT_CODES[result.status]}")
    return "\n".join(lines) + "\n"


def _duals(source: NlFile, result: Result) -> list[float]:
    """AMPL's dual is d(objective)/d(bound) in either sense, which is the shadow price."""
    if result.status != "optimal":
        return []
    prices = (constraint.shadow_price for constraint in result.constraints)
    return [sum(islice(prices, len(row.limits())), 0.0) for row in source.constraints]


def _complete(numbers: list[float]) -> list[float]:
    """The format takes all of a vector or none of it."""
    return [float(number) for number in numbers] if all(map(math.isfinite, numbers)) else []


def _options(words: list[str], counts: list[int]) -> list[str]:
    """The .nl file's options again, around the counts of rows, duals, variables and values."""
    count = int(words[0]) if words else 0
    if count == 0:
        return []
    options, rest = words[1 : 1 + count], words[1 + count :]
    # A second option of 3 announces a tolerance, which goes last and counts as two more.
    tolerance = (rest or ["0"])[:1] if options[1:2] == ["3"] else []
    return ["Options", str(count + 2 * len(tolerance)), *options, *map(str, counts), *tolerance]
