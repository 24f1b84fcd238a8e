"""One model, prepared once, and then solved from many starts and in many boxes.

A solve is one run of the method of multipliers, with no retry, diagnosis or check. The standard
form, presolve, the derivatives' patterns and the symbolic factorisation are kept from one solve
to the next. A box that fixes variables is presolved afresh, since what they leave is much smaller.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sgpsolve.algebra.arrays import Floats
from sgpsolve.core.box import Box
from sgpsolve.core.model import Model
from sgpsolve.core.options import Options
from sgpsolve.core.program import Program
from sgpsolve.local.barrier import BarrierEngine, Variant
from sgpsolve.local.barrier.coordinates import logarithmic_variables
from sgpsolve.local.barrier.parameters import choose_parameters
from sgpsolve.local.barrier.structure import Structure
from sgpsolve.local.multipliers.method import Observer, method_of_multipliers
from sgpsolve.local.protocol import Engine, Stop, Subproblem, Unsupported
from sgpsolve.local.thesis.engines import build_engine
from sgpsolve.presolve.bounds import stated_box
from sgpsolve.presolve.reduced_model import ReducedModel
from sgpsolve.presolve.scaling import bounded_sizes, model_sizes
from sgpsolve.presolve.standard_form import standard_form
from sgpsolve.presolve.start import balanced_through_functions, good_start, plain_start


class Method(NamedTuple):
    engine: str = "barrier"
    presolve: bool = True
    variant: Variant = Variant.USUAL
    other_signs: bool = False
    """See `presolve.lifting.lift`."""
    own_units: bool = False
    """Distrust the variables' sizes that the coefficients suggest, and take them as at most 1."""


class LocalSolution(NamedTuple):
    stop: Stop
    """The engine's own view. Only the check can call the point optimal."""
    x: Floats | None = None
    """None if no engine ran: the box is empty, or the engine cannot take the model."""
    multipliers: Floats | None = None
    """For the Lagrangian sense·f + Σ multiplier·(left - right)."""
    steps: int = 0
    note: str = ""


Accept = Callable[[Floats, Floats], bool]
"""Given x and the multipliers when the engine has converged. False makes it aim higher."""

USUAL = Method()


class Workspace:
    def __init__(
        self, model: Model, box: Box, options: Options, sizes: Floats | None = None
    ) -> None:
        """`sizes` are the variables' natural sizes, if the caller has them already."""
        self.model, self.box, self.options = model, box, options
        with np.errstate(all="ignore"):
            self._sizes = model_sizes(model, box) if sizes is None else sizes
        self._kept: dict[tuple[object, ...], _Prepared] = {}

    def solve(
        self,
        box: Box,
        x: Floats,
        multipliers: Floats | None = None,
        deadline: float = math.inf,
        stay_near: bool = False,
        method: Method = USUAL,
        accept: Accept | None = None,
        observe: Observer | None = None,
    ) -> LocalSolution:
        """Solve in the workspace's own box, or in a part of it. NaN in `x` means no start.

        `multipliers` make it a warm start, and `stay_near` asks for the basin that `x` is in.
        """
        with np.errstate(all="ignore"):
            if (box.lower > box.upper).any():
                return LocalSolution(Stop.INFEASIBLE, note="its bounds leave no feasible point")
            prepared, program = self._prepare(box, x, method)
            if multipliers is not None:
                multipliers = prepared.reduced_multipliers(multipliers * self.model.row_signs[1:])
            start = self._start(program)
            program = replace(program, start=start, multipliers=multipliers, stay_near=stay_near)
            if not program.variable_count:
                point = self._restore(prepared, start, np.zeros(program.constraint_count))
                return LocalSolution(Stop.CONVERGED, *point)
            try:
                engine = self._engine(prepared, program, method, deadline)
            except Unsupported as refusal:
                return LocalSolution(Stop.STALLED, note=str(refusal))
            return self._run(engine, prepared, accept, observe)

    def _prepare(self, box: Box, x: Floats, method: Method) -> tuple[_Prepared, Program]:
        """What an earlier solve prepared, if that suits this box and start."""
        sizes, whole = self._sizes, box is self.box
        if method.own_units:
            sizes = bounded_sizes(self.box.lower, self.box.upper, self.box.positive)
        if self.model.intermediates is not None:
            x = self._start_for_lifting(box, x, sizes)
        if not whole and ((box.lower == box.upper) & (self.box.lower < self.box.upper)).any():
            prepared = self._reduce(box, x, sizes, method, eliminates=True)
            return prepared, prepared.program
        key = whole, method.engine == "crgcp", method.presolve, method.other_signs, method.own_units
        if key not in self._kept:
            self._kept[key] = self._reduce(self.box, x, sizes, method, eliminates=whole)
            if whole:
                return self._kept[key], self._kept[key].program
        if (program := self._kept[key].within(box, x)) is not None:
            return self._kept[key], program
        prepared = self._reduce(box, x, sizes, method, eliminates=True)
        return prepared, prepared.program

    def _reduce(
        self, box: Box, x: Floats, sizes: Floats, method: Method, eliminates: bool
    ) -> _Prepared:
        standard = standard_form(self.model, box, x, method.engine == "crgcp", method.other_signs)
        sizes = np.concatenate((sizes, np.ones(standard.variable_count - len(x))))
        return _Prepared(replace(standard, natural_sizes=sizes), box, method.presolve, eliminates)

    def _start_for_lifting(self, box: Box, given: Floats, sizes: Floats) -> Floats:
        """It decides the signs of divisors, so it respects bounds that are written as rows."""
        within = box
        if self.options.takes_shortcuts:
            within = box.narrowed(self._stated_box.lower, self._stated_box.upper)
        x = plain_start(within.lower, within.upper, box.positive, given, sizes)
        if self.options.parameters.improves_start:
            x = balanced_through_functions(self.model, within, given, x)
        return box.clip(x)

    @cached_property
    def _stated_box(self) -> Box:
        return stated_box(self.model, self.box)

    def _start(self, program: Program) -> Floats:
        if self.options.parameters.improves_start:
            return good_start(program)
        return plain_start(program.lower, program.upper, program.positive, program.start)

    def _engine(
        self, prepared: _Prepared, program: Program, method: Method, deadline: float
    ) -> Engine:
        if method.engine != "barrier":
            return build_engine(method.engine, program, self.options, deadline)
        structure = prepared.structure(method.variant)
        return BarrierEngine(program, self.options, deadline, method.variant, structure)

    def _run(
        self, engine: Engine, prepared: _Prepared, accept: Accept | None, observe: Observer | None
    ) -> LocalSolution:
        steps, point = 0, None

        def count(solved: Subproblem, penalty: float, multipliers: Floats) -> None:
            nonlocal steps
            steps += solved.inner
            if observe is not None:
                observe(solved, penalty, multipliers)

        def offer(solved: Subproblem) -> bool:
            nonlocal point
            point = self._restore(prepared, solved.x, solved.multipliers)
            return accept is None or accept(*point)

        last = method_of_multipliers(engine, self.options, offer, count)
        if point is None or last.stop is not Stop.CONVERGED:
            point = self._restore(prepared, last.x, last.multipliers)
        return LocalSolution(last.stop, *point, steps, last.note)

    def _restore(self, prepared: _Prepared, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        x, y = prepared.restore(x, y)
        return x, y * self.model.row_signs[1:]


class _Prepared(ReducedModel):
    """With the barrier engine's structure for each choice of coordinates that has been used."""

    @cached_property
    def _structures(self) -> dict[bytes, Structure]:
        return {}

    def structure(self, variant: Variant) -> Structure:
        logarithmic = logarithmic_variables(self.program, choose_parameters(self.program, variant))
        if (key := logarithmic.tobytes()) not in self._structures:
            self._structures[key] = Structure(self.program, logarithmic)
        return self._structures[key]
