"""A problem as its author states it, in a file or in Python."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, Literal

from numpy.typing import ArrayLike

from sgpsolve.core.model import ObjectiveFunction
from sgpsolve.modeling.arrays import ExpressionArray
from sgpsolve.modeling.compilation import Origin, collection_paused, compile_statement
from sgpsolve.modeling.domains import domains_of
from sgpsolve.modeling.errors import ErrorLog, InputError
from sgpsolve.modeling.expression import (
    Constant,
    Expression,
    Number,
    Variable,
    as_expression,
)
from sgpsolve.modeling.families import flattened, in_array_order, named_elements
from sgpsolve.modeling.naming import Constraints, check_unique, named_constraints
from sgpsolve.modeling.substitution import all_nodes
from sgpsolve.modeling.term_arrays import statement_from_arrays
from sgpsolve.modeling.units.statement import OBJECTIVE, ConvertedStatement, slack_key
from sgpsolve.modeling.units.unit import is_literal

Objective = Expression | float | ObjectiveFunction
Variables = Iterable[Variable | ExpressionArray]
Constants = Iterable[Constant | ExpressionArray] | Mapping[str, Constant]


class Problem:
    """An objective and constraints, checked and multiplied out on construction.

    Give `minimize` or `maximize`: an expression, or a function from the values of `variables` to
    a value and its gradient. With neither, any point that satisfies the constraints is optimal.
    `constraints` is a list, or a mapping from names to constraints or lists of them.
    Variables and constants are found in the expressions unless they are given.
    `units` and `descriptions` are those of the definitions, by name, and of the "objective".
    Treat the attributes as read-only: to change a problem, build another.
    """

    def __init__(
        self,
        *,
        minimize: Objective | None = None,
        maximize: Objective | None = None,
        constraints: Constraints = (),
        variables: Variables | None = None,
        definitions: Mapping[str, Expression | ExpressionArray | float] | None = None,
        constants: Constants | None = None,
        name: str | None = None,
        description: str | None = None,
        source: str | None = None,
        units: Mapping[str, str] | None = None,
        descriptions: Mapping[str, str] | None = None,
        _origin: Origin | None = None,
    ) -> None:
        given = maximize if minimize is None else minimize
        if not (minimize is None or maximize is None):
            raise TypeError("give exactly one of minimize= and maximize=, or neither.")
        self.has_objective = given is not None
        """Without one, the objective is to minimize 0."""
        given = 0.0 if given is None else given
        if callable(given) and variables is None:
            raise TypeError("an objective function needs variables=, to give their order.")
        origin = _origin or Origin(ErrorLog(None))
        self.name, self.description, self.source = name, description, source
        self.sense: Literal["minimize", "maximize"] = "minimize" if maximize is None else "maximize"
        self.objective = given if callable(given) else as_expression(given)
        self.units: dict[str, str] = {}
        """By name, the units that everything is reported in."""
        self.offsets: dict[str, float] = {}
        """For a variable in degC or degF: the model's value less the declared one."""
        self.folded: dict[str, str] = {}
        """For a fixed variable of a .nl file: the constant that stands for it in expressions."""
        self.definitions = {
            key: as_expression(node)
            for entry in (definitions or {}).items()
            for key, node in named_elements(*entry)
        }
        with collection_paused():
            self.constraints = list(named_constraints(constraints))
            if not (self.has_objective or self.constraints or _origin):
                raise TypeError("give exactly one of minimize= and maximize=, or constraints=.")
            self.variables, listed = self._symbols(variables, constants)
            self._declare_units(units, listed, origin)
            listed = [constant for constant in listed if not is_literal(constant)]
            self.constants = {constant.name: constant for constant in listed}
            self.descriptions = self._described(descriptions)
            self._check_names(listed, origin.log)
            sense = 1.0 if self.sense == "minimize" else -1.0
            self.model, self.box, self.start, self.links = compile_statement(
                self.variables, self.objective, sense, self.constraints, self.definitions, origin
            )
        self.domains = domains_of(self.variables, self.box)
        self.warnings = origin.log.warnings
        self.reread: Callable[[Mapping[str, float | str]], Problem] | None = None
        """For a loaded problem: reads it again with further constants changed."""

    @classmethod
    def from_arrays(
        cls,
        coefficients: ArrayLike,
        exponents: Any,
        rows: ArrayLike | None = None,
        relations: Sequence[str] | str = "<=",
        rhs: ArrayLike = 1.0,
        *,
        variables: Sequence[Variable] | None = None,
        maximize: bool = False,
        name: str | None = None,
    ) -> Problem:
        """A problem whose term t is `coefficients[t] * prod(x ** exponents[t])`.

        `exponents` is terms by variables, dense or SciPy sparse. Term t belongs to the objective
        if `rows[t]` is 0, and else to constraint `rows[t]`, which reads "its terms, relation, rhs".
        """
        with collection_paused():
            unknowns, objective, constraints = statement_from_arrays(
                coefficients, exponents, rows, relations, rhs, variables
            )
        return cls(
            minimize=None if maximize else objective,
            maximize=objective if maximize else None,
            constraints=constraints,
            variables=unknowns,
            constants=None if variables else (),
            name=name,
        )

    def replaced(self, **changes: Any) -> Problem:
        """Another problem, with some of the constructor's arguments or the `objective` changed."""
        objective = changes.pop("objective", self.objective)
        same = (
            "constraints",
            "variables",
            "definitions",
            "constants",
            "name",
            "description",
            "source",
        )
        arguments = {key: getattr(self, key) for key in same}
        arguments |= {"units": self.declared_units, "descriptions": self._given_descriptions}
        if self.has_objective:
            arguments[self.sense] = objective
        problem = Problem(**arguments | changes)
        problem.warnings = [*self.warnings, *(w for w in problem.warnings if not self._warned(w))]
        problem.folded = self.folded
        for constraint in problem.constraints if self.descriptions else ():
            if (key := slack_key(str(constraint.name))) in self.descriptions:
                problem.descriptions[key] = self.descriptions[key]
        return problem

    def nodes(self) -> Iterator[Expression]:
        """Every node of the problem, each after all that it depends on."""
        return all_nodes([*self.constants.values(), *self.variables, *self._roots()])

    def __getstate__(self) -> tuple[list[Expression], dict[str, Any]]:
        """Pickle meets the nodes from the leaves up, so that no tree is too deep for it."""
        return list(self.nodes()), vars(self)

    def __setstate__(self, state: tuple[list[Expression], dict[str, Any]]) -> None:
        vars(self).update(state[1])

    def __repr__(self) -> str:
        title = f" {self.name!r}" if self.name else ""
        counts = f"{len(self.variables)} variables, {len(self.constraints)} constraints"
        return f"<Problem{title}: {self.sense}, {counts}>"

    def _warned(self, text: str) -> bool:
        return any(warning.endswith(text) for warning in self.warnings)

    def _declare_units(
        self, units: Mapping[str, str] | None, constants: list[Constant], origin: Origin
    ) -> None:
        """From here on the trees are plain arithmetic, with conversion factors where needed."""
        symbols: list[Variable | Constant] = [*self.variables, *constants]
        self.declared_units = None
        """What the constructor was given, or None if nothing in the problem has units."""
        if units is None and all(symbol.units is None for symbol in symbols):
            return
        self.declared_units = self._by_definition(units, "units")
        written = self.objective if isinstance(self.objective, Expression) else Number(0.0)
        converted = ConvertedStatement(
            self.variables,
            written,
            self.constraints,
            self.definitions,
            self.declared_units,
            constants,
            origin,
        )
        self.variables, self.constraints = converted.variables, converted.constraints
        self.definitions = converted.definitions
        self.units, self.offsets = converted.units, converted.offsets
        if isinstance(self.objective, Expression):
            self.objective = converted.objective

    def _described(self, given: Mapping[str, str] | None) -> dict[str, str]:
        self._given_descriptions = self._by_definition(given, "descriptions")
        symbols: list[Variable | Constant] = [*self.constants.values(), *self.variables]
        return {s.name: s.description for s in symbols if s.description} | self._given_descriptions

    def _by_definition(self, given: Mapping[str, str] | None, argument: str) -> dict[str, str]:
        remedy = f'{argument}= takes a dict whose keys are "{OBJECTIVE}" and names of definitions.'
        if not isinstance(given, Mapping | None):
            raise TypeError(remedy)
        texts = {}
        for name, text in (given or {}).items():
            if name == OBJECTIVE or name in self.definitions:
                texts[name] = str(text)
            elif family := [key for key in self.definitions if key.startswith(f"{name}[")]:
                texts |= dict.fromkeys(family, str(text))
            else:
                raise ValueError(f"{name!r} is not a definition. {remedy}")
        return texts

    def _symbols(
        self,
        variables: Variables | None,
        constants: Constants | None,
    ) -> tuple[list[Variable], list[Constant]]:
        """The variables and constants as given, or else in order of first appearance."""
        unknowns = flattened(variables if variables is not None else ())
        given = constants.values() if isinstance(constants, Mapping) else constants
        known = flattened(given if given is not None else ())
        if not all(isinstance(variable, Variable) for variable in unknowns):
            raise TypeError("variables= takes Variable objects, such as Variable('x').")
        if not all(isinstance(constant, Constant) for constant in known):
            raise TypeError("constants= takes Constant objects, such as Constant('price', 2.5).")
        if variables is None or constants is None:
            nodes = list(all_nodes([*unknowns, *self._roots()]))
            if variables is None:
                unknowns = in_array_order([node for node in nodes if isinstance(node, Variable)])
            if constants is None:
                known = in_array_order([node for node in nodes if isinstance(node, Constant)])
        return unknowns, known

    def _roots(self) -> Iterator[Expression]:
        if isinstance(self.objective, Expression):
            yield self.objective
        for constraint in self.constraints:
            yield from (constraint.left, constraint.right)
        yield from self.definitions.values()

    def _check_names(self, constants: list[Constant], log: ErrorLog) -> None:
        if not self.variables and not log.has_errors:
            log.add(InputError("the problem has no variables", "Declare at least one"))
        symbols: list[tuple[str, int | None]] = [(constant.name, None) for constant in constants]
        symbols += [(variable.name, variable.line) for variable in self.variables]
        symbols += [(name, None) for name in self.definitions]
        check_unique(symbols, "name", log)
        check_unique([(c.name, c.line) for c in self.constraints], "constraint name", log)
