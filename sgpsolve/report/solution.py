"""The report of one solve."""

from __future__ import annotations

import math
from collections.abc import Sequence

import click

from sgpsolve.core.escaping import printable
from sgpsolve.core.result import HistoryEntry, Result
from sgpsolve.report.design import design_tables
from sgpsolve.report.document import Section, Table, as_html, as_lines
from sgpsolve.report.effort import effort
from sgpsolve.report.folding import LONGEST_TABLE, MOST_RANKED, first_of_each_family, first_rows
from sgpsolve.report.layout import bold, number, paragraph, sections, status_label
from sgpsolve.report.prices import HELD, constraint_table, sensitivity_table, share_table
from sgpsolve.report.quantities import (
    OBJECTIVE,
    description,
    gap_text,
    has_design,
    has_objective,
    slack_unit,
    unit,
)

LOOSENING = "Loosen each constraint by that much, in its own units, and they hold together."
ITERATION_HEADER = f"{'dual iteration':>14}{'objective':>19}{'violation':>12}{'penalty K':>12}"


def solution_report(
    result: Result, full: bool = False, show: Sequence[str] = (), multipliers: bool = False
) -> list[str]:
    """`multipliers` is for a user who chose the scheme or the preset, and so works with them."""
    headline = f"{bold(printable(_title(result)))}: {status_label(result.status)}{_scope(result)}"
    body = as_lines(_body(result, full, show, multipliers))
    return sections([headline, *paragraph(result.message)], body)


def report_text(result: Result, full: bool = False, show: Sequence[str] = ()) -> str:
    """Without colour, and with the warnings that a command prints apart."""
    lines = sections(solution_report(result, full, show), as_lines([_warnings(result)]))
    return click.unstyle("\n".join(lines))


def report_html(result: Result, full: bool = False, show: Sequence[str] = ()) -> str:
    parts = [[result.message], *_body(result, full, show, False), _warnings(result)]
    return as_html(f"{_title(result)}: {result.status}{_scope(result)}", parts)


def iteration_line(count: int, entry: HistoryEntry) -> str:
    step, penalty = ("polishing", "") if entry.polishing else (count, f"{entry.penalty:.4g}")
    return f"{step:>14}{entry.objective:>19.10g}{entry.violation:>12.2e}{penalty:>12}".rstrip()


def start_line(count: int, result: Result) -> str:
    objective = number(result.objective, 10) if has_design(result) else ""
    return f"start {count:>3}  {status_label(result.status)}  {objective}".rstrip()


def _title(result: Result) -> str:
    return result.name or result.file or "problem"


def _scope(result: Result) -> str:
    if result.status == "feasible":
        return " (not proved best)"
    if result.status != "optimal" or not has_objective(result):
        return ""
    return " (global)" if result.global_ else " (local)"


def _warnings(result: Result) -> Section:
    return [f"Warning: {warning}" for warning in result.warnings]


def _body(result: Result, full: bool, show: Sequence[str], multipliers: bool) -> list[Section]:
    if not has_design(result):
        return [*_diagnosis(result, full, show), effort(result, multipliers)]
    parts = [
        _objective(result),
        *design_tables(result, "Variables", full, show),
        constraint_table(result, full, multipliers or full),
    ]
    if has_objective(result):
        prices = sensitivity_table(result, full)
        has_prices = result.constraints or result.sensitivities
        parts += [[*prices, HELD] if result.discrete and has_prices else prices]
    return [*parts, share_table(result, full), _optima(result, full), effort(result, multipliers)]


def _objective(result: Result) -> Section:
    if not has_objective(result):
        return []
    sense = "maximum" if result.sense == "maximize" else "minimum"
    title = f"Objective ({sense if result.status == 'optimal' else 'best found'})"
    units = unit(result, OBJECTIVE)
    header = [title, number(result.objective, 10), units, description(result, OBJECTIVE)]
    return [Table(header, [*_bounds(result), *_discreteness(result)], "<><~", alone=True)]


def _bounds(result: Result) -> list[list[str]]:
    units = unit(result, OBJECTIVE)
    if result.nodes is None:
        return [] if result.bound is None else [["dual bound", number(result.bound, 10), units, ""]]
    side = "upper bound" if result.sense == "maximize" else "lower bound"
    if result.bound is None or not math.isfinite(result.bound):
        rows = [[side, "none", "", ""]]
    else:
        rows = [[side, number(result.bound, 10), units, "proved: no design can do better"]]
    if result.gap is not None:
        rows.append(["gap", gap_text(result), "%", ""])
    return rows


def _discreteness(result: Result) -> list[list[str]]:
    relaxed, units = result.relaxed_objective, unit(result, OBJECTIVE)
    if relaxed is None or result.objective is None:
        return []
    cost = (result.objective - relaxed) * (-1 if result.sense == "maximize" else 1)
    rows = [["with --relax", number(relaxed, 10), units, "the discrete variables made continuous"]]
    if cost < -(result.tolerance or 0.0) * abs(relaxed):  # that was a local optimum only
        return rows
    percent = f"{100 * max(cost, 0.0) / abs(relaxed):.3g}% of that" if relaxed else ""
    return [*rows, ["cost of discreteness", number(max(cost, 0.0)), units, percent]]


def _diagnosis(result: Result, full: bool, show: Sequence[str]) -> list[Section]:
    conflict = _conflict(result, full)
    if result.status == "infeasible" and result.conflict:
        return [conflict]
    title = "Last point" if result.status == "unbounded" else "Best point"
    variables, definitions = design_tables(result, f"{title} (not an optimum)", full, show)
    there = f"Objective there: {number(result.objective, 10)} {unit(result, OBJECTIVE)}"
    searched = _bounds(result) if result.nodes is not None and result.status != "infeasible" else []
    return [
        conflict,
        _names("These run to 0 or infinity", result.runaway, full),
        [Table(["Global search", "", "", ""], searched, "<><~")],
        _worst_rows(result, full),
        variables,
        definitions if show else [],
        [there] if has_objective(result) else [],
    ]


def _conflict(result: Result, full: bool) -> Section:
    """With a `relaxation`, the result's point is where the conflict comes nearest to holding."""
    where = "" if result.status == "infeasible" else " near this point"
    title, names = f"These cannot hold together{where}", result.conflict
    misses = {row.name: max(-row.slack, 0.0) for row in result.constraints}
    # A function's domain may be a member, and no one can loosen that.
    known = all(name in misses or name.endswith((".lower", ".upper")) for name in names)
    if result.relaxation is None or not known:
        return _names(title, names, full)
    rows = [
        [name, number(misses[name]) if name in misses else "", slack_unit(result, name)]
        for name in names
    ]
    shown = first_of_each_family(rows, LONGEST_TABLE, full)
    return [Table([title, "misses by", ""], shown, "<><"), LOOSENING]


def _names(title: str, names: Sequence[str], full: bool) -> Section:
    return [Table([title], first_rows([[name] for name in names], LONGEST_TABLE, full), "<")]


def _worst_rows(result: Result, full: bool) -> Section:
    violated = [row for row in result.constraints if row.violation > (result.tolerance or 0.0)]
    violated.sort(key=lambda row: -row.violation)
    rows = [
        [
            row.name,
            number(abs(row.slack), 4),
            slack_unit(result, row.name),
            number(row.violation, 2),
        ]
        for row in violated
    ]
    header = ["Worst constraints", "violated by", "", "relative"]
    return [Table(header, first_of_each_family(rows, MOST_RANKED, full), "<><>")]


def _optima(result: Result, full: bool) -> Section:
    rows = [
        [str(rank), number(optimum.objective, 10), unit(result, OBJECTIVE), str(optimum.reached)]
        for rank, optimum in enumerate(result.optima, start=1)
    ]
    header = ["Optima found", "objective", "", "times reached"]
    return [Table(header, first_rows(rows, MOST_RANKED, full), "<><>")]
