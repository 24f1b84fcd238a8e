"""The .sol file that answers a .nl file (D. M. Gay, "Hooking Your Solver to AMPL")."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import islice

from sgpsolve.core.escaping import printable
from sgpsolve.core.result import Result
from sgpsolve.formats.nl.segments import REAL_SUFFIX, NlFile

RESULT_CODES = {
    "optimal": 0,
    "infeasible": 200,
    "locally_infeasible": 201,
    "unbounded": 300,
    "limit": 400,
    "feasible": 402,
    "failed": 500,
}
"""AMPL's solve_result_num. Callers go by the hundreds."""


def sol_text(source: NlFile, result: Result, message: Sequence[str]) -> str:
    values = _complete(list(result.variables.values()))
    duals = _complete(_duals(source, result))
    counts = [len(source.constraints), len(duals), len(source.columns), len(values)]
    # A blank line would end the message, and so would one that starts with "Options".
    lines = [printable(line) for line in message if line.strip()]
    lines = [f"- {line}" if line.lstrip().startswith("Options") else line for line in lines]
    lines += ["", *_options(source.options, counts), *map(repr, duals + values)]
    lines.append(f"objno 0 {RESULT_CODES[result.status]}")
    if values and result.status == "optimal":
        lines += _bound_suffixes(source, result)
    return "\n".join(lines) + "\n"


def _duals(source: NlFile, result: Result) -> list[float]:
    """AMPL's dual is d(objective)/d(bound) in either sense, which is the shadow price."""
    if result.status != "optimal":
        return []
    prices = (constraint.shadow_price for constraint in result.constraints)
    return [sum(islice(prices, len(row.limits())), 0.0) for row in source.constraints]


def _bound_suffixes(source: NlFile, result: Result) -> Iterator[str]:
    """The duals of the bounds, under Ipopt's names, which are the only ones that JuMP reads."""
    duals = {
        "lower": {j: 0.0 for j, column in enumerate(source.columns) if column.lower > -math.inf},
        "upper": {j: 0.0 for j, column in enumerate(source.columns) if column.upper < math.inf},
    }
    index = {name: j for j, name in enumerate(result.variables)}
    for bound in result.active_bounds:
        side, price = str(bound.side), bound.shadow_price
        if side == "fixed":
            side = "lower" if (price > 0) == (result.sense != "maximize") else "upper"
        if index[bound.variable] in duals[side] and not math.isnan(price):
            duals[side][index[bound.variable]] = price
    for name, entries in (("ipopt_zL_out", duals["lower"]), ("ipopt_zU_out", duals["upper"])):
        if entries:
            yield from (f"suffix {REAL_SUFFIX} {len(entries)} {len(name) + 1} 0 0", name)
            yield from (f"{j} {float(price)!r}" for j, price in entries.items())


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
