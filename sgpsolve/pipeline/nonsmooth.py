"""Solves a model with max, min or abs by its smooth forms, and checks the answer as written."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from sgpsolve.algebra.arrays import Mask, sum_by
from sgpsolve.certify.optimality import Assessment, OptimalityCheck
from sgpsolve.local.protocol import Stop
from sgpsolve.pipeline import verdict
from sgpsolve.pipeline.attempt import Attempt, Attempter, Start
from sgpsolve.pipeline.confirmation import global_reason
from sgpsolve.pipeline.search import Search
from sgpsolve.pipeline.smooth_form import Pieces, SmoothForm
from sgpsolve.pipeline.verdict import Verdict

MOST_SWITCHES = 50
"""Each changes the piece of every function that is stopped at a kink, so few are ever needed."""


def solve_nonsmooth(attempter: Attempter, start: Start) -> tuple[Verdict, list[Attempt]]:
    solver = _PieceSolver(attempter)
    return solver.run(start), solver.attempts


class _PieceSolver:
    def __init__(self, attempter: Attempter) -> None:
        self._attempter, self._check = attempter, attempter.check
        self._pieces, self._tolerance = Pieces(attempter.check), attempter.options.check_tolerance
        self.attempts: list[Attempt] = []

    def run(self, start: Start) -> Verdict:
        """The exact form first. If that is degenerate, its point only chooses the first pieces."""
        form = self._pieces.exact_form()
        found = self._as_written(form, self._search(form, start), is_exact=True)
        settled = found.status in ("infeasible", "unbounded", "limit") or found.at is None
        if settled or not self._pieces.tied.any():
            return found
        assert found.at is not None
        walked = self._walk(found.at)
        if walked.status in ("optimal", "unbounded", "limit"):
            return walked
        return self._failure(found) if found.status == "optimal" else found

    def _walk(self, at: Assessment) -> Verdict:
        """Solve with one piece of each function, and change those that stop at a kink."""
        chosen, tried = self._pieces.attaining(at.point), set()
        while True:
            tried.add(chosen.tobytes())
            form = self._pieces.form_with(chosen)
            found = self._search(form, Start(at.x, stay_near=True))
            if found.status != "optimal" or found.at is None:
                return self._as_written(form, found, is_exact=False)
            at, chosen = form.restrict(found.at), self._switched(form, found.at, chosen)
            if chosen.tobytes() in tried or len(tried) == MOST_SWITCHES:
                return self._as_written(form, found, is_exact=False)

    def _switched(self, form: SmoothForm, at: Assessment, chosen: Mask) -> Mask:
        """Where another piece's row has a price, and the chosen piece's has the opposite sign, the
        objective goes on falling beyond the kink.
        """
        pieces, first = self._pieces, len(self._check.model.directions)
        sizes = at.row_sizes[first : first + len(chosen)] / at.objective_size
        prices = form.piece_multipliers(at) * pieces.signs[pieces.owner] * sizes
        others = np.where(chosen | (prices <= self._tolerance), 0.0, prices)
        count = len(pieces.members)
        stopped = pieces.tied & (sum_by(pieces.owner, others, count) > 0)
        stopped &= sum_by(pieces.owner, prices * chosen, count) < -self._tolerance
        return np.where(stopped[pieces.owner], pieces.first_largest(others), chosen)

    def _search(self, form: SmoothForm, start: Start) -> Verdict:
        check = OptimalityCheck(form.model, form.box_for(self._check.box))
        extended = Start(form.extend(start.x), stay_near=start.stay_near)
        search = Search(replace(self._attempter, check=check), extended)
        found = search.run()
        self.attempts += search.attempts
        return found

    def _as_written(self, form: SmoothForm, found: Verdict, is_exact: bool) -> Verdict:
        """The verdict on a smooth form, in terms of the user's model and checked on it."""
        if found.at is None:
            return found
        check, at = self._check, form.restrict(found.at)
        model, found = check.model, replace(found, at=at)
        if found.status == "optimal":
            if not at.holds(self._tolerance):
                return self._failure(found)
            reason = found.reason if is_exact else None
            reason = reason or global_reason(check, at, self._tolerance)
            return verdict.optimal(check, found.engine, at, reason, found.fading[: len(at.x)])
        if found.runaway is not None:
            limits = {n: v for n, v in found.runaway.limits.items() if n in model.variable_names}
            if not limits or at.violation > self._tolerance:
                return self._failure(found)
            return verdict.unbounded(found.engine, found.runaway._replace(limits=limits), at)
        if found.conflict is not None:
            own = set(form.model.variable_names[len(at.x) :])
            names = [n for n in found.conflict.names if own.isdisjoint((n, n.rpartition(".")[0]))]
            conflict = found.conflict._replace(names=names or found.conflict.names, x=at.x)
            return verdict.infeasible(found.engine, conflict, at)
        return found

    def _failure(self, found: Verdict) -> Verdict:
        note = "its answer does not hold for max, min and abs as written"
        best = replace(self.attempts[-1], at=found.at, note=note)
        return verdict.unfinished(self._check, self._attempter.options, best, Stop.STALLED, note)
