"""The grammar of names with indices, and of the members that stand inside the brackets.

reference = name ("[" member ("," member)* "]")*
member    = quoted text | the bare name of a member | reference | sum
"""

from __future__ import annotations

from collections.abc import Sequence

from sgpsolve.formats.syntax.choices import chosen_element
from sgpsolve.formats.syntax.cursor import Cursor
from sgpsolve.formats.syntax.members import (
    Chosen,
    Index,
    Label,
    Member,
    Members,
    Value,
    member_of,
    number_member,
)
from sgpsolve.formats.syntax.tokens import END, canonical, is_name, is_text
from sgpsolve.formats.syntax.unknown import missing_element
from sgpsolve.modeling.errors import InputError
from sgpsolve.modeling.expression import Expression, Number

_AFTER_MEMBER = frozenset(
    [
        END,
        ",",
        "]",
        ")",
        "<",
        "<=",
        ">",
        ">=",
        "==",
        "=",
        "!=",
        "and",
        "or",
        "not",
        "in",
        "if",
        "for",
        "else",
    ]
)


class References(Cursor):
    def reference(self) -> Value:
        """What the name at the cursor stands for, with any indices after it."""
        name = self.tokens[self.position]
        self.position += 1
        if self.tokens[self.position] != "[":
            return self.scope.single(name)
        return self._element(name, self._subscripts(name))

    def value(self, prefers_member: bool = False) -> Value:
        """An expression, or one name or reference of any kind.

        A bare name may be both a member and a constant. `prefers_member` decides which is meant.
        """
        token, scope = self.tokens[self.position], self.scope
        if is_text(token):
            self.position += 1
            member = member_of(token[1:-1])
            return Label((member,)) if isinstance(member, str) else Number(float(member))
        if not self._is_lone_reference():
            return self.operand()
        key = canonical(token)
        is_bare = self.tokens[self.position + 1] != "[" and key not in scope.indices
        if is_bare and key in scope.members and (prefers_member or not self._is_constant(key)):
            self.position += 1
            return Label((key,))
        return self.reference()

    def index_of(self, value: Value) -> Index:
        """A value as an index. A constant that serves as one has no derivative."""
        if type(value) is Number:
            return (number_member(value.value),)
        if isinstance(value, Label):
            if value.place:
                self._check_cell(value)
            return value.index
        if isinstance(value, Chosen):
            cause = f"the choice {value.variable.name} is not known until the problem is solved"
            raise InputError(cause, "Use it only as the index of a constant or a definition")
        if isinstance(value, Members):
            raise InputError(
                "a set stands where one member is needed", "Run over it with: for i in"
            )
        return (number_member(self.index_value(value)),)

    def listing(self, wants_elements: bool = False) -> Members | None:
        """The set, table, list or family at the cursor. If there is none, the cursor stays.

        The values of a list come without indices of their own if `wants_elements`.
        """
        start, scope = self.position, self.scope
        key = canonical(self.tokens[start])
        if not self._is_lone_reference() or key in scope.indices or key in scope.atoms:
            return None
        is_bare = self.tokens[start + 1] != "["
        if is_bare and key in scope.tables and not (wants_elements and scope.family(key)):
            if wants_elements:
                raise InputError(f"{key} is a table", "Name one of its columns")
            self.position += 1
            return scope.tables[key]
        if self._is_set(key):
            found = self.reference()
            return found if isinstance(found, Members) else None
        if (
            is_bare
            and key in scope.members
            and not (wants_elements or self._is_constant_family(key))
        ):
            return None
        family = scope.family(key)
        if family is None or (family and self._count_subscripts() >= len(next(iter(family)))):
            return None
        self.position += 1
        subscripts = self._subscripts(key)
        prefix = tuple(
            m for s in subscripts for m in (self.index_of(s) if isinstance(s, Chosen) else [s])
        )
        if prefix in family:
            self.position = start
            return None
        return self._row(key, prefix, wants_elements)

    def _row(self, name: str, prefix: Index, wants_elements: bool) -> Members:
        scope = self.scope
        row = scope.row(name, prefix)
        if row is None:
            raise missing_element(
                name, prefix, dict.fromkeys(i[: len(prefix)] for i in scope.families[name])
            )
        scope.budget.spend(len(row))
        if name in scope.keyed and not prefix and not wants_elements:
            return Members(scope.keyed[name])
        values = [scope.element(name, index) for index in row]
        if wants_elements:
            return Members(row, values)
        return Members([self.listed_index(value) for value in values], values)

    def listed_index(self, value: Value) -> Index:
        """How a step of a range over a list is labelled. A number keeps its own units."""
        if not isinstance(value, Expression):
            return self.index_of(value)
        return (number_member(self.constant_value(value)),)

    def _element(self, name: str, subscripts: Sequence[Member | Chosen]) -> Value:
        index = tuple([member for member in subscripts if not isinstance(member, Chosen)])
        if len(index) < len(subscripts):
            return chosen_element(self.scope, name, subscripts)
        try:
            return self.scope.element(name, index)
        except InputError:
            family = self.scope.families.get(canonical(name), ())
            if not any(isinstance(member, float) for key in family for member in key):
                for member in index:
                    if isinstance(member, float):
                        raise self.not_whole(member) from None
            raise

    def _subscripts(self, name: str) -> list[Member | Chosen]:
        """`[i, j]`, or `[i][j]`."""
        self.descend()
        tokens = self.tokens
        found: list[Member | Chosen] = []
        while self.accept("["):
            while True:
                value = self.scope.indices.get(tokens[self.position])
                if value is not None and tokens[self.position + 1] in (",", "]"):
                    self.position += 1
                else:
                    value = self.value(self._has_names(name, len(found)))
                found += [value] if type(value) is Chosen else self.index_of(value)
                if not self.accept(","):
                    break
            self.expect("]")
        self.depth -= 1
        return found

    def _has_names(self, name: str, axis: int) -> bool:
        """Whether the family's indices at this place are names, as far as that matters."""
        scope, key = self.scope, canonical(self.tokens[self.position])
        if key not in scope.members or not self._is_constant(key):
            return False
        family = scope.family(canonical(name)) or ()
        return any(index[axis : axis + 1] == (key,) for index in family)

    def _is_constant(self, name: str) -> bool:
        entry = self.scope.announced.get(name)
        return entry is not None and entry.section == "constants" and not entry.is_indexed

    def _is_constant_family(self, name: str) -> bool:
        entry = self.scope.announced.get(name)
        return entry is not None and entry.section == "constants" and entry.is_indexed

    def _is_set(self, name: str) -> bool:
        return name in self.scope.announced and self.scope.announced[name].section == "sets"

    def _is_lone_reference(self) -> bool:
        """Whether a name is next, with nothing but its indices before the member ends."""
        if not is_name(self.tokens[self.position]):
            return False
        return self.tokens[self.after_reference(self.position)] in _AFTER_MEMBER

    def _count_subscripts(self) -> int:
        position, count = self.position + 1, 0
        while self.tokens[position] == "[":
            position, end = position + 1, self.after_brackets(position)
            count += 1
            while position < end - 1:
                count += self.tokens[position] == ","
                opens = self.tokens[position] in ("(", "[")
                position = self.after_brackets(position) if opens else position + 1
            position = end
        return count

    def _check_cell(self, cell: Label) -> None:
        self.scope.last_cell = cell
        if cell.place and cell.index == ("",) and "''" not in self.tokens:
            remedy = "Fill it in, or pass over such rows with a condition such as: if to[p] != ''"
            raise InputError(f"{cell.place()}: the cell is empty", remedy)
