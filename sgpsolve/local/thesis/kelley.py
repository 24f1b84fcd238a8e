"""One geometric program (2.40) of GGP, relaxed to a linear program by cutting planes."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from sgpsolve.algebra.arrays import Floats, sum_by
from sgpsolve.core.tolerances import TINY
from sgpsolve.local.protocol import Stop
from sgpsolve.local.thesis.lagrangian import AugmentedLagrangian
from sgpsolve.local.thesis.linear_program import LinearSolver
from sgpsolve.local.thesis.log_program import LogPoint

LEAST_X0 = 0.01
"""C of (3.34b) keeps the objective variable at least this part of the objective's terms. A larger
C would worsen the condensation, and a smaller one would let ln x0 fall too steeply."""
MOST_ROUNDS = 60
"""Of cuts, for one geometric program. Each about halves the error, so 60 reach rounding."""
CUT_SHARE = 0.01
"""A constraint violated by this share of the worst is cut too, as a row costs less than a solve."""
FARTHEST_PLANE = 1e6
"""In widths of the box. A plane beyond this cannot bind, and its distance only harms HiGHS."""
ON_BOUND = 1e-13
"""The rounding error in z of scaling a move to the box and back."""


class Cut(NamedTuple):
    """The tangent to one numerator. Constraint 0 is the one that holds the objective."""

    constraint: int
    point: LogPoint


class Sides(NamedTuple):
    """The logarithm of one side of every constraint, and its gradient."""

    logs: Floats
    slopes: Floats


class Solution(NamedTuple):
    point: LogPoint
    multipliers: Floats
    binding: list[Cut]
    excess: Floats
    """By how much each constraint of the geometric program is violated."""
    worst: float
    infeasibility: float
    illusory_gain: float
    """The part of the linear program's gain that those violations would take back."""
    pivots: int


class GeometricProgram:
    """Minimise x0 subject to ℓ + C <= x0 and the inequalities, condensed at `anchor`."""

    def __init__(
        self, lagrangian: AugmentedLagrangian, anchor: LogPoint, radius: float, kept: list[Cut]
    ) -> None:
        self.lagrangian, self.program = lagrangian, lagrangian.program
        self.anchor, self.radius = anchor, radius
        self.offset, self.x0, self.unit = 0.0, 0.0, 1.0
        if self.program.plain[0]:
            positive, negative = (
                math.exp(self._objective_side(anchor, side)[0]) for side in (0, 1)
            )
            self.x0 = max(positive - negative, LEAST_X0 * max(positive, negative), TINY)
            self.offset = max(self.x0 + negative - positive, 0.0)
            self.unit = negative + self.x0
        self.denominators = self._sides(anchor, 1)
        self.cuts: list[Cut] = []
        self.normals: list[Floats] = []
        self.slacks: list[float] = []
        self.rounds = 0
        self._add(anchor, list(range(1 + self.program.inequality_count)))
        for cut in kept:
            self._add(cut.point, [cut.constraint])

    def cut_off(self, solution: Solution) -> bool:
        """Add a cut for each constraint that is among the most violated. False if out of rounds."""
        violated = np.flatnonzero(solution.excess >= CUT_SHARE * solution.worst)
        self._add(solution.point, violated.tolist())
        self.rounds += 1
        return self.rounds < MOST_ROUNDS

    def solve_relaxation(self, solver: LinearSolver) -> Solution | Stop:
        """The variables are the move over `radius`, and the fall of ln x0 in like units, so
        HiGHS's absolute tolerances shrink with the steps."""
        program, z, radius = self.program, self.anchor.z, self.radius
        owners = np.array([cut.constraint for cut in self.cuts])
        normals = np.array(self.normals)
        norms = np.abs(normals).max(axis=1, initial=1e-12)
        norms[owners == 0] = objective_norm = norms[owners == 0].max()
        normals /= norms[:, None]
        # Rises and falls are separate variables, so that whatever need not move stays at zero.
        room = np.clip(np.concatenate((program.upper - z, z - program.lower)) / radius, 0.0, 1.0)
        answer = solver.minimize_last(
            np.column_stack((normals, -normals, -1.0 * (owners == 0))),
            np.minimum(np.array(self.slacks) / (norms * radius), FARTHEST_PLANE),
            room,
        )
        if isinstance(answer, Stop):
            return answer
        rises, falls = answer.x[:-1].reshape(2, -1)
        point = program.at(self._snap(z + radius * (rises - falls)))
        prices = answer.prices * objective_norm / norms
        duals = sum_by(owners, prices, 1 + program.inequality_count)

        fall = -float(answer.x[-1]) * radius * objective_norm
        excess = self._sides(point, 0).logs - self._condensed(point.z)
        excess[0] += fall
        violations = np.maximum(excess, 0.0)
        gain = fall + duals[1:] @ np.maximum(self.anchor.values[program.inequalities], 0.0) * 2
        return Solution(
            point=point,
            multipliers=duals[1:] * self.unit,
            binding=[cut for cut, price in zip(self.cuts, prices, strict=True) if price > 0],
            excess=excess,
            worst=float(violations.max()),
            infeasibility=float(violations[1:].max(initial=0.0)),
            illusory_gain=float(duals @ violations) / max(gain, TINY),
            pivots=answer.pivots,
        )

    def _snap(self, z: Floats) -> Floats:
        """Scaling the move and back must not leave a variable just off its bound."""
        lower, upper = self.program.lower, self.program.upper
        return np.where(z < lower + ON_BOUND, lower, np.where(z > upper - ON_BOUND, upper, z))

    def _condensed(self, z: Floats) -> Floats:
        return self.denominators.logs + self.denominators.slopes @ (z - self.anchor.z)

    def _add(self, point: LogPoint, constraints: list[int]) -> None:
        numerators = self._sides(point, 0)
        at_anchor = numerators.logs + numerators.slopes @ (self.anchor.z - point.z)
        self.cuts += [Cut(constraint, point) for constraint in constraints]
        self.normals += list((numerators.slopes - self.denominators.slopes)[constraints])
        self.slacks += (self.denominators.logs - at_anchor)[constraints].tolist()

    def _sides(self, point: LogPoint, side: int) -> Sides:
        """Numerators (side 0) or denominators (side 1)."""
        program = self.program
        rows = side * program.row_count + np.r_[0, program.inequalities]
        logs, slopes = point.condensed.logs[rows], point.condensed.exponents[rows]
        if program.plain[0]:
            logs[0], slopes[0] = self._objective_side(point, side)
        return Sides(logs, slopes)

    def _objective_side(self, point: LogPoint, side: int) -> tuple[float, Floats]:
        """The logarithm of one side of ℓ + C <= x0, and its gradient."""
        return self._log_of_terms(point, side, self.lagrangian.penalties)

    def _log_of_terms(self, point: LogPoint, side: int, penalties: Floats) -> tuple[float, Floats]:
        """With h = P - Q, the penalty gives P² + Q² to one side and 2PQ to the other (3.35).

        Neither is multiplied out: a condensation needs only the value and the gradient (3.36).
        """
        rows = np.arange(1 + self.program.equality_count)
        rows = np.stack((rows, rows + self.program.row_count))
        p_and_q = point.factors[rows]
        multipliers = np.append(1.0, self.lagrangian.multipliers)
        linear = np.maximum(np.outer([-1, 1] if side else [1, -1], multipliers), 0.0) * p_and_q
        partner = p_and_q[::-1] if side else p_and_q
        quadratic = np.append(0.0, penalties) * p_and_q * partner
        gradient = (linear + 2 * quadratic).ravel() @ point.condensed.exponents[rows.ravel()]
        total = max(float((linear + quadratic).sum()) + (self.x0 if side else self.offset), TINY)
        return math.log(total), gradient / total
