"""Scores every solver's answer alike, in plain Python arithmetic that the solver does not use."""

import csv
import math
from functools import cache
from typing import NamedTuple

import numpy as np
from peers_terms import row_terms

FEASIBLE = 1e-6
SAME_VALUE = 1e-4
SAME_AS_ZERO = 1e-6
NO_OPTIMUM = {
    "infeasible": {"infeasible", "locally_infeasible"},
    "unbounded": {"unbounded", "diverged"},
}
"""The statuses that are right for each kind of problem without an optimum."""
SOLU_KINDS = {"=opt=": "global", "=best=": "best", "=inf=": "infeasible"}
CLAIMS = ("optimal", "feasible")


class Reference(NamedTuple):
    objective: float | None
    kind: str
    """global, best (the best known), infeasible or unbounded."""


class _Numeric:
    pow, exp, log, abs, max, min = math.pow, math.exp, math.log, abs, max, min

    @staticmethod
    def other(operator, argument):
        return float(operator.value(np.array([argument]))[0])


@cache
def references(folder):
    """From reference.csv, or from a .solu file as MINLPLib publishes it."""
    found = {}
    for listing in folder.glob("*.solu"):
        for tag, name, *value in map(str.split, filter(None, listing.read_text().splitlines())):
            if tag in SOLU_KINDS:
                found[name] = Reference(float(value[0]) if value else None, SOLU_KINDS[tag])
    table = folder / "reference.csv"
    rows = csv.DictReader(table.read_text().splitlines()) if table.is_file() else []
    return found | {
        row["name"]: Reference(float(row["objective"]) if row["objective"] else None, row["kind"])
        for row in rows
    }


def feasible_objective(problem, x):
    """The objective at x, or None unless every bound, domain and row holds there.

    A row is measured by its largest term, or by at least 1 if one of its variables may be zero.
    """
    if x is None or not all(map(math.isfinite, x)):
        return None
    if problem.domains is not None and not _is_discrete(problem.domains, x):
        return None
    model = problem.model
    box = zip(x, problem.box.lower.tolist(), problem.box.upper.tolist(), strict=True)
    inside = [min(max(value, lower), upper) for value, lower, upper in box]
    pairs = zip(x, inside, strict=True)
    if not all(
        math.isclose(a, b, rel_tol=FEASIBLE, abs_tol=1e-12 + 1e-7 * (b == 0)) for a, b in pairs
    ):
        return None
    try:
        objective, *rows = row_terms(model, inside, _Numeric)
        value, residuals = math.fsum(objective), [math.fsum(terms) for terms in rows]
    except (ValueError, OverflowError):
        return None
    may_vanish = _rows_that_may_vanish(model, problem.box)
    for i, direction in enumerate(model.directions.tolist()):
        excess = direction * residuals[i] if direction else abs(residuals[i])
        size = max([float(i in may_vanish), *map(abs, rows[i])])
        if not excess <= FEASIBLE * size < math.inf:
            return None
    return value if math.isfinite(value) else None


def _is_discrete(domains, x):
    multiples = (x[j] / step for j, step in enumerate(domains.steps.tolist()) if step)
    return all(abs(k - round(k)) <= FEASIBLE for k in multiples) and all(
        any(math.isclose(x[j], entry, rel_tol=FEASIBLE, abs_tol=FEASIBLE) for entry in entries)
        for j, entries in domains.catalogues.items()
    )


def _rows_that_may_vanish(model, box):
    positive = {j for j, is_positive in enumerate(box.positive) if is_positive}
    entries = zip(model.rows.entry_row.tolist(), model.rows.entry_column.tolist(), strict=True)
    return {row - 1 for row, column in entries if column not in positive}


def scores(problem, answers, reference):
    """Solver to `best`, `local`, `false` or `unsolved`.

    With no reference, the best feasible optimum among the answers stands for one.
    """
    model = problem.model
    values = {name: feasible_objective(problem, answer.x) for name, answer in answers.items()}
    if reference is None:
        optima = [
            value
            for name, value in values.items()
            if value is not None and answers[name].status in CLAIMS
        ]
        reference = Reference(min(optima, key=lambda v: model.sense * v, default=None), "found")
    return {name: _score(model.sense, answers[name], values[name], reference) for name in answers}


def _score(sense, answer, value, reference):
    if answer.status in NO_OPTIMUM.get(reference.kind, ()):
        return "best"
    if answer.status in NO_OPTIMUM:
        # A peer's local optimum refutes infeasibility, but not unboundedness.
        refuted = reference.objective is not None and answer.status == "infeasible"
        return "false" if refuted or reference.kind != "found" else "unsolved"
    if answer.status not in CLAIMS:
        return "unsolved"
    if value is None or reference.objective is None:
        return "false"

    def beaten(claimed):
        margin = SAME_VALUE * abs(reference.objective) + SAME_AS_ZERO
        return sense * (claimed - reference.objective) > margin

    if (answer.is_global and beaten(value)) or (answer.bound is not None and beaten(answer.bound)):
        return "false"
    return "local" if beaten(value) else "best"
