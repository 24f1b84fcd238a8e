"""Dembo's Phase I (4.18): minimise Π ω subject to P/Q <= ω and ω >= 1."""

from __future__ import annotations

import numpy as np

from sgpsolve.local.protocol import Stop
from sgpsolve.local.thesis.condensation import Posynomials
from sgpsolve.local.thesis.lagrangian import AugmentedLagrangian, Solver
from sgpsolve.local.thesis.log_program import LogPoint, LogProgram

FEASIBILITY = 1e-6  # ε_IN of section 5.4.4


def find_feasible(program: LogProgram, start: LogPoint, solver: Solver) -> tuple[Stop, LogPoint]:
    """CONVERGED with a point that meets the inequalities, or why there is none.

    The method is local, so INFEASIBLE means only that the violation is at a minimum.
    """
    relaxed = _relax(program)
    none = np.zeros(0)
    log_omega = np.maximum(start.values[program.inequalities], 0.0)

    def is_feasible(point: LogPoint) -> bool:
        violations = point.values[1:] + point.z[len(start.z) :]
        return bool(violations.max() <= FEASIBILITY / 2)

    descent = solver.descend(
        AugmentedLagrangian(relaxed, none, none, is_feasible),
        relaxed.at(np.concatenate((start.z, log_omega))),
        (log_omega > 0).astype(float),
        FEASIBILITY / 2,
    )
    point = program.at(descent.point.z[: len(start.z)])
    if program.infeasibility(point) <= FEASIBILITY:
        return Stop.CONVERGED, point
    verdicts = {Stop.CONVERGED: Stop.INFEASIBLE, Stop.INFEASIBLE: Stop.STALLED}
    return verdicts.get(descent.stop, descent.stop), point


def _relax(program: LogProgram) -> LogProgram:
    """The inequalities alone, with a further variable ω multiplying each denominator."""
    sides, count, width = program.sides, program.inequality_count, len(program.lower)
    is_denominator, row = np.divmod(sides.owner, program.row_count)
    kept = row > program.equality_count
    is_denominator, inequality = is_denominator[kept], row[kept] - 1 - program.equality_count

    # Two terms come first: the new objective's numerator Π ω, and its denominator 1.
    exponents = np.zeros((2 + len(inequality), width + count))
    exponents[0, width:] = 1.0
    exponents[2:, :width] = sides.exponents[kept]
    exponents[2 + np.arange(len(inequality)), width + inequality] = is_denominator
    owner = np.concatenate(([0, 1 + count], 1 + inequality + (1 + count) * is_denominator))
    log_coefficients = np.concatenate(([0.0, 0.0], sides.log_coefficients[kept]))
    return LogProgram(
        sides=Posynomials(owner, log_coefficients, exponents),
        plain=np.zeros(1 + count, bool),
        equality_count=0,
        lower=np.concatenate((program.lower, np.zeros(count))),
        upper=np.concatenate((program.upper, np.full(count, np.inf))),
    )
