"""CRGCP: the combined reduced-gradient and cutting-plane algorithm of chapter 4."""

from __future__ import annotations

from sgpsolve.core.options import Options
from sgpsolve.core.program import Program
from sgpsolve.local.thesis.crgcp.approximation import CrgcpSolver
from sgpsolve.local.thesis.partial_dual import PartialDualEngine
from sgpsolve.local.thesis.translation import Translation


class CrgcpEngine(PartialDualEngine):
    """Method III: each subproblem of Algorithm 3.2 is solved by Algorithm 4.2."""

    def __init__(self, program: Program, options: Options, deadline: float) -> None:
        translation = Translation(program, scaled=options.parameters.scaled)
        size = program.variable_count + program.constraint_count
        super().__init__(translation, CrgcpSolver(options, size, deadline), options)
