"""Solves a model with max, min or abs by its smooth forms, and checks the answer as written."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from sgpsolve.algebra.arrays import Floats, Mask, sum_by
from sgpsolve.certify.context import Passed
from sgpsolve.certify.feasibility.correction import corrected
from sgpsolve.certify.optimality.convexity import convexity_test
from sgpsolve.certify.point.assessment import Assessment
from sgpsolve.core.candidate import Candidate
from sgpsolve.local.protocol import Stop
from sgpsolve.pipeline import verdict
from sgpsolve.pipeline.attempt import Attempt, Attempter, Start
from sgpsolve.pipeline.sequence import AttemptSequence
from sgpsolve.pipeline.verdict import Verdict
from sgpsolve.restatements.smooth_form import Pieces, SmoothForm

MOST_SWITCHES = 50
"""Each changes the piece of every function that is stopped at a kink, so few are ever needed."""


def solve_nonsmooth(attempter: Attempter, start: Start) -> tuple[Verdict, list[Attempt]]:
    solver = _PieceSolver(attempter)
    return solver.run(start), solver.attempts


class _PieceSolver:
    def __init__(self, attempter: Attempter) -> None:
        self._attempter, self._context = attempter, attempter.context
        self._pieces, self._tolerance = (
            Pieces(self._context.model, self._context.box),
            attempter.context.tolerance,
        )
        self.attempts: list[Attempt] = []

    def run(self, start: Start) -> Verdict:
        """Solve the exact form. If that is degenerate, its point only chooses the first pieces."""
        form = self._pieces.exact_form()
        found = self._as_written(form, self._search(form, start), is_exact=True)
        settled = found.status in ("infeasible", "unbounded", "limit") or found.at is None
        if settled or not self._pieces.tied.any():
            return found
        assert found.at is not None
        walked = self._walk(found.at.x)
        if walked.status in ("optimal", "unbounded", "limit"):
            return walked
        return self._failure(found) if found.status == "optimal" else found

    def _walk(self, x: Floats) -> Verdict:
        """Solve with one piece of each function, and change those that stop at a kink."""
        chosen, tried = self._pieces.attaining(x), set()
        while True:
            tried.add(chosen.tobytes())
            form = self._pieces.form_with(chosen)
            found = self._search(form, Start(x, stay_near=True))
            if found.status != "optimal" or found.at is None:
                return self._as_written(form, found, is_exact=False)
            x, chosen = form.invert(found.at.candidate).x, self._switched(form, found.at, chosen)
            if chosen.tobytes() in tried or len(tried) == MOST_SWITCHES:
                return self._as_written(form, found, is_exact=False)

    def _switched(self, form: SmoothForm, at: Assessment, chosen: Mask) -> Mask:
        """Return the pieces to try next.

        Where another piece's row has a price, and the chosen piece's has the opposite sign, the
        objective goes on falling beyond the kink.
        """
        pieces, sizes = self._pieces, form.of_pieces(at.row_sizes) / at.objective_size
        prices = form.of_pieces(at.multipliers) * pieces.signs[pieces.owner] * sizes
        others = np.where(chosen | (prices <= self._tolerance), 0.0, prices)
        count = len(pieces.members)
        stopped = pieces.tied & (sum_by(pieces.owner, others, count) > 0)
        stopped &= sum_by(pieces.owner, prices * chosen, count) < -self._tolerance
        return np.where(stopped[pieces.owner], pieces.first_largest(others), chosen)

    def _search(self, form: SmoothForm, start: Start) -> Verdict:
        outer, x = self._attempter, form.apply(Candidate(start.x, np.zeros(0))).x
        attempter = Attempter(
            form.model, form.box, outer.options, outer.deadline, outer.on_iteration
        )
        sequence = AttemptSequence(attempter, Start(x, stay_near=start.stay_near))
        found = sequence.run()
        self.attempts += sequence.attempts
        return found

    def _as_written(self, form: SmoothForm, found: Verdict, is_exact: bool) -> Verdict:
        """Return the verdict on a smooth form, in terms of the user's model and checked on it."""
        if found.at is None:
            return found
        context = self._context
        at = context.assessor.assess(*form.invert(found.at.candidate))
        found = replace(found, at=at)
        if found.status in ("optimal", "unbounded"):
            feasible = corrected(replace(context, deadline=np.inf), at)
            return (
                self._failure(found) if feasible is None else self._claim(found, feasible, is_exact)
            )
        if found.conflict is not None:
            own = set(form.model.variable_names[len(at.x) :])
            names = [n for n in found.conflict.names if own.isdisjoint((n, n.rpartition(".")[0]))]
            conflict = found.conflict._replace(names=names or found.conflict.names, x=at.x)
            conflict = conflict._replace(
                positive=tuple(n for n in conflict.positive if n not in own)
            )
            return verdict.infeasible(found.engine, conflict, at)
        return found

    def _claim(self, found: Verdict, at: Assessment, is_exact: bool) -> Verdict:
        context, names = self._context, self._context.model.variable_names
        if found.runaway is not None:
            limits = {name: end for name, end in found.runaway.limits.items() if name in names}
            runaway = found.runaway._replace(limits=limits)
            return verdict.unbounded(found.engine, runaway, at) if limits else self._failure(found)
        if not at.holds(self._tolerance):
            return self._failure(found)
        passed = Passed(at, 0, found.reason, tuple(n for n in found.vanishing if n in names))
        passed = passed if is_exact and found.reason else convexity_test(context, passed)
        return verdict.optimal(context.assessor, found.engine, passed)

    def _failure(self, found: Verdict) -> Verdict:
        note = "its answer does not hold for max, min and abs as written"
        best = replace(self.attempts[-1], at=found.at, note=note)
        return verdict.unfinished(self._attempter, best, Stop.STALLED, note)
