"""The report of one solve."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from sgpsolve.core.result import ConstraintResult, HistoryEntry, Result
from sgpsolve.report.folding import LONGEST_TABLE, Entry, first_of_each_family, first_rows, fold
from sgpsolve.report.layout import (
    INDENT,
    WIDTH,
    Row,
    bold,
    counted,
    duration,
    number,
    paragraph,
    printable,
    sections,
    status_label,
    table,
)

MOST_RANKED = 12
MOST_TERMS = 8
NEGLIGIBLE = 1e-9
SIDES = {"lower": "lower bound", "upper": "upper bound", "fixed": "fixed value"}
LOOSENING = "Loosen each constraint by that much, in its own units, and they hold together."
ITERATION_HEADER = f"{'dual iteration':>14}{'objective':>19}{'violation':>12}{'penalty K':>12}"


def solution_report(result: Result, full: bool = False) -> list[str]:
    body = _optimum(result, full) if result.status == "optimal" else _diagnosis(result, full)
    return sections(_headline(result), *body, _effort(result))


def iteration_line(count: int, entry: HistoryEntry) -> str:
    return f"{count:>14}{entry.objective:>19.10g}{entry.violation:>12.2e}{entry.penalty:>12.4g}"


def start_line(count: int, result: Result) -> str:
    objective = number(result.objective, 10) if result.status == "optimal" else ""
    return f"start {count:>3}  {status_label(result.status)}  {objective}".rstrip()


def _headline(result: Result) -> list[str]:
    title = bold(printable(result.name or result.file or "problem"))
    scope = " (global)" if result.global_ else " (local)" if result.status == "optimal" else ""
    return [f"{title}: {status_label(result.status)}{scope}", *paragraph(result.message)]


def _optimum(result: Result, full: bool) -> list[list[str]]:
    sense = "maximum" if result.sense == "maximize" else "minimum"
    objective = [bold(f"Objective ({sense})  {number(result.objective, 10)}")]
    if result.bound is not None:
        objective.append(f"Dual bound           {number(result.bound, 10)}")
    return [
        objective,
        _variables("Variables", result, full),
        _values("Definitions", result.definitions, {}, full),
        _constraints(result.constraints, full),
        _sensitivities(result, full),
        _term_shares(result, full),
        _optima(result, full),
    ]


def _diagnosis(result: Result, full: bool) -> list[list[str]]:
    conflict = _conflict(result, full)
    runaway = _names("These run to 0 or infinity", result.runaway, full)
    if result.status == "infeasible" and conflict:
        return [conflict]
    title = "Last point" if result.status == "unbounded" else "Best point"
    return [
        conflict,
        runaway,
        _worst_rows(result, full),
        _variables(f"{title} (not an optimum)", result, full),
        [] if result.objective is None else [f"Objective there  {number(result.objective, 10)}"],
    ]


def _conflict(result: Result, full: bool) -> list[str]:
    """With a `relaxation`, the result's point is where the conflict comes nearest to holding."""
    where = "" if result.status == "infeasible" else " near this point"
    title, names = f"These cannot hold together{where}", result.conflict
    misses = {row.name: max(-row.slack, 0.0) for row in result.constraints}
    # A function's domain may be a member, and no one can loosen that.
    known = all(name in misses or name.endswith((".lower", ".upper")) for name in names)
    if result.relaxation is None or not known:
        return _names(title, names, full)
    rows = [[name, number(misses[name]) if name in misses else ""] for name in names]
    return [
        *table([title, "misses by"], first_of_each_family(rows, LONGEST_TABLE, full), "<>"),
        *paragraph(LOOSENING),
    ]


def _names(title: str, names: Sequence[str], full: bool) -> list[str]:
    shown = first_rows(names, LONGEST_TABLE, full)
    return [bold(title), *(INDENT + printable(str(name)) for name in shown)] if names else []


def _variables(title: str, result: Result, full: bool) -> list[str]:
    marks = {
        bound.variable: "fixed" if bound.side == "fixed" else f"at {bound.side} bound"
        for bound in result.active_bounds
    }
    return _values(title, result.variables, marks, full)


def _values(
    title: str, values: Mapping[str, float], marks: Mapping[str, str], full: bool
) -> list[str]:
    names = list(values)

    def describe(positions: list[int]) -> str:
        hidden = [values[names[position]] for position in positions]
        at_bounds = sum(names[position] in marks for position in positions)
        span = f"from {number(min(hidden), 4)} to {number(max(hidden), 4)}"
        return f"{span}, {at_bounds} at a bound" if at_bounds else span

    entries = [
        Entry([name, number(value), marks.get(name, "")], marks.get(name, "fixed") != "fixed")
        for name, value in values.items()
    ]
    return table([title, "value", ""], fold(entries, describe, full), "<><")


def _constraints(rows: Sequence[ConstraintResult], full: bool) -> list[str]:
    def entry(row: ConstraintResult) -> Entry:
        slack = "active" if row.active else number(row.slack, 5)
        cells = [row.name, slack, number(row.multiplier, 6), number(row.shadow_price, 6)]
        return Entry(cells, row.active + abs(row.elasticity or 0.0))

    def describe(positions: list[int]) -> str:
        return f"{sum(rows[position].active for position in positions)} active"

    header = ["Constraints", "slack", "multiplier", "shadow price"]
    return table(header, fold([*map(entry, rows)], describe, full), "<>>>")


def _worst_rows(result: Result, full: bool) -> list[str]:
    violated = [row for row in result.constraints if row.violation > (result.tolerance or 0.0)]
    violated.sort(key=lambda row: -row.violation)
    rows = [[row.name, number(abs(row.slack), 4), number(row.violation, 2)] for row in violated]
    header = ["Worst constraints", "violated by", "relative"]
    return table(header, first_of_each_family(rows, MOST_RANKED, full), "<>>")


def _sensitivities(result: Result, full: bool) -> list[str]:
    """Constants, right-hand sides and bounds in one ranking. Those with no percentage follow."""
    effects = [
        *((n, "constant", result.elasticities.get(n), s) for n, s in result.sensitivities.items()),
        *((c.name, "right side", c.elasticity, c.shadow_price) for c in result.constraints),
        *((b.variable, SIDES[b.side], b.elasticity, b.shadow_price) for b in result.active_bounds),
    ]
    effects = [e for e in effects if abs(e[3] if e[2] is None else e[2]) > NEGLIGIBLE]
    effects.sort(key=lambda effect: (-abs(effect[2] or 0.0), -abs(effect[3])))
    rows = [
        [name, kind, "-" if percent is None else f"{percent:+.4g}", f"{slope:+.6g}"]
        for name, kind, percent, slope in effects
    ]
    header = ["Sensitivity of the objective", "to its", "% per %", "per unit"]
    return table(header, first_of_each_family(rows, MOST_RANKED, full), "<<>>")


def _term_shares(result: Result, full: bool) -> list[str]:
    """The dual variables of a geometric program, each as a share of its own row."""
    rows: list[Row] = []
    for name, weights in sorted(result.dual_variables.items(), key=_objective_then_heaviest):
        if len(weights) > 1 and (total := sum(weights)) > NEGLIGIBLE:
            shares = [f"{weight / total:.1%}" for weight in weights]
            lines = range(0, len(shares) if full else 1, MOST_TERMS)
            rows += [["" if i else name, " ".join(shares[i : i + MOST_TERMS])] for i in lines]
            if len(shares) > MOST_TERMS and not full:
                rows.append(f"... and {counted(len(shares) - MOST_TERMS, 'more term')}")
    return table(["Share of each term", ""], first_rows(rows, MOST_RANKED, full), "<<")


def _objective_then_heaviest(item: tuple[str, list[float]]) -> tuple[bool, float]:
    return item[0] != "objective", -sum(item[1])


def _optima(result: Result, full: bool) -> list[str]:
    rows = [
        [str(rank), number(optimum.objective, 10), str(optimum.reached)]
        for rank, optimum in enumerate(result.optima, start=1)
    ]
    header = ["Optima found", "objective", "times reached"]
    return table(header, first_rows(rows, MOST_RANKED, full), "<>>")


def _effort(result: Result) -> list[str]:
    if result.engine is None:
        return []
    dual, subproblems, inner = result.iterations
    method = f"Engine {result.engine}, Scheme {result.scheme}:"
    work = (
        f"{counted(dual, 'dual iteration')}, {counted(subproblems, 'subproblem')}, "
        f"{counted(inner, 'step')}, {duration(result.solve_seconds)}."
    )
    lines = [f"{method} {work}"] if len(method + work) < WIDTH else [method, INDENT + work]
    if len(result.attempts) > 1:
        lines += paragraph(f"Attempts: {'; '.join(result.attempts)}.")
    if result.status == "optimal":
        violation, stationarity = number(result.violation, 2), number(result.stationarity, 2)
        lines.append(f"Relative violation {violation}, stationarity {stationarity}.")
    return lines
