"""From a problem's trees to its numeric Model."""

from __future__ import annotations

import gc
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from sgpsolve.algebra.arrays import Floats
from sgpsolve.core.box import Box
from sgpsolve.core.model import Model, ObjectiveFunction
from sgpsolve.core.terms import TermMatrix
from sgpsolve.core.tolerances import TINY
from sgpsolve.modeling import signomial
from sgpsolve.modeling.bounds import bounds_of
from sgpsolve.modeling.columns import Columns
from sgpsolve.modeling.errors import ErrorLog, InputError, ProblemError
from sgpsolve.modeling.evaluation import operands
from sgpsolve.modeling.expansion import Expander
from sgpsolve.modeling.expression import Constraint, Expression, Number, Variable, children
from sgpsolve.modeling.removable import Rewrites, remove_singularities
from sgpsolve.modeling.signomial import Signomial
from sgpsolve.modeling.typed_digits import typed_allowance
from sgpsolve.modeling.usage import written_expressions

_DIRECTIONS = {"<=": 1.0, ">=": -1.0, "==": 0.0}


@dataclass(frozen=True)
class Origin:
    """The file that a problem is being read from: its log so far, and where things stand in it."""

    log: ErrorLog
    objective_line: int | None = None
    definition_lines: Mapping[str, int] = field(default_factory=dict)


@contextmanager
def collection_paused() -> Iterator[None]:
    """Large models are millions of small objects, which the collector would keep scanning."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@dataclass(frozen=True)
class Links:
    """How the trees as written correspond to the model. The numbers are of intermediates."""

    rewrites: Rewrites
    whole: Mapping[Expression, int]
    """The nodes that are kept whole."""
    nonsmooth: Mapping[Expression, int]
    """The calls of max, min and abs."""
    signed_bases: Mapping[Expression, int]
    """The variable powers of a base whose sign is not plain, each with its ln(base)."""
    held: frozenset[Variable] = frozenset()
    """Variables that were fixed afterwards, so that their written bounds no longer apply."""


def compile_statement(
    variables: Sequence[Variable],
    objective: Expression | ObjectiveFunction,
    sense: float,
    constraints: Sequence[Constraint],
    definitions: Mapping[str, Expression],
    origin: Origin,
) -> tuple[Model, Box, Floats, Links]:
    """The Model, its box, its start (NaN where none was given) and its links to the trees, or
    a ProblemError with every error in `origin.log` and every one found here."""
    bounds = [bounds_of(variable, origin.log) for variable in variables]
    lower, upper, start, positive = np.array(bounds, float).reshape(-1, 4).T.copy()
    box = Box(lower, upper, positive.astype(bool))
    statement = _Statement(variables, objective, sense, constraints, definitions, box)
    model, links = statement.lifted(origin)
    return model, box, start, links


@dataclass(frozen=True)
class _Statement:
    variables: Sequence[Variable]
    objective: Expression | ObjectiveFunction
    sense: float
    constraints: Sequence[Constraint]
    definitions: Mapping[str, Expression]
    box: Box

    def lifted(self, origin: Origin) -> tuple[Model, Links]:
        objective = self.objective if isinstance(self.objective, Expression) else Number(0.0)
        roots = written_expressions(objective, self.constraints, self.variables, self.definitions)
        rewrites = remove_singularities(roots, self._lower_bounds(), operands)
        model, expander, columns = self._model(origin, rewrites, keeps_differences=True)
        if expander.kept_a_difference or rewrites.trees:
            model = replace(model, multiply_out=self.multiplied_out)
        lifter = expander.lifter
        whole, nonsmooth, signed_bases = (
            {node: columns.numbers[j] for node, j in found.items() if j in columns.numbers}
            for found in (lifter.whole, lifter.nonsmooth, lifter.signed_bases)
        )
        return model, Links(rewrites, whole, nonsmooth, signed_bases)

    def multiplied_out(self) -> Model | None:
        """The form that the thesis's engines take, with no logmean. None if it passes a limit."""
        try:
            with collection_paused():
                return self._model(Origin(ErrorLog(None)), Rewrites(), keeps_differences=False)[0]
        except ProblemError:
            return None

    def _lower_bounds(self) -> dict[Expression, float]:
        lower = np.where(self.box.positive, np.maximum(self.box.lower, TINY), self.box.lower)
        return dict(zip(self.variables, lower.tolist(), strict=True))

    def _model(
        self, origin: Origin, rewrites: Rewrites, keeps_differences: bool
    ) -> tuple[Model, Expander, Columns]:
        objective, constraints = self.objective, self.constraints
        names = {node: name for name, node in self.definitions.items() if children(node)}
        known = origin.definition_lines
        lines = {node: known[name] for node, name in names.items() if name in known}
        columns = Columns((self.box.lower < 0).tolist(), self.box.positive.tolist())
        expander = Expander(
            self.variables, columns, names, lines, rewrites.trees, keeps_differences
        )
        objective_row = _objective_row(objective, expander, origin)
        sides = [_constraint_rows(constraint, expander, origin.log) for constraint in constraints]
        if origin.log.has_errors:
            raise origin.log.error()
        expander.release()
        rows = [objective_row, *(row for row, _ in sides), *(right for _, right in sides)]
        rows, column_count, intermediates = columns.finish(rows, names)
        model = Model(
            variable_names=[variable.name for variable in self.variables],
            sense=self.sense,
            rows=TermMatrix.from_rows(rows[: 1 + len(constraints)], column_count),
            right_sides=TermMatrix.from_rows(rows[1 + len(constraints) :], column_count),
            constraint_names=[str(constraint.name) for constraint in constraints],
            directions=np.array([_DIRECTIONS[constraint.relation] for constraint in constraints]),
            intermediates=intermediates,
            objective_function=None if isinstance(objective, Expression) else objective,
            typed_allowance=partial(typed_allowance, self.variables, constraints),
        )
        return model, expander, columns


def _objective_row(
    objective: Expression | ObjectiveFunction, expander: Expander, origin: Origin
) -> Signomial:
    try:
        return expander.expand(objective) if isinstance(objective, Expression) else {}
    except InputError as error:
        _report(error, "the objective", origin.objective_line, origin.log)
        return {}


def _constraint_rows(
    constraint: Constraint, expander: Expander, log: ErrorLog
) -> tuple[Signomial, Signomial]:
    """Left minus right, and the right side alone."""
    sides = []
    for side in (constraint.left, constraint.right):
        try:
            sides.append(expander.expand(side))
        except InputError as error:
            _report(error, str(constraint.name), constraint.line, log)
            sides.append({})
    left, right = sides
    try:
        expander.budget.spend(signomial.size(left) + signomial.size(right))
        return signomial.add([(left, 1), (right, -1)]), right
    except InputError as error:
        _report(error, str(constraint.name), constraint.line, log)
        return {}, {}


def _report(error: InputError, name: str, line: int | None, log: ErrorLog) -> None:
    """Name the row too where a line is missing, or stands for a whole family."""
    if error.line is None and (line is None or "[" in name):
        error.cause = f"in {name}, {error.cause}"
    log.add(error, line)
