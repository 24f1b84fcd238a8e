"""Reads YAML or JSON into nodes.

PyYAML only parses. Nothing is constructed from tags, so no file can run code, and no value is
given a type, so `no` and `null` can be names and `010` is not octal.
"""

from __future__ import annotations

import json
import re
from collections.abc import Iterable
from typing import Any

import yaml

from sgpsolve.formats.syntax.errors import DECIMAL_POINT
from sgpsolve.formats.yaml.commas import continues, rejoined, splits_number, whole_calls
from sgpsolve.formats.yaml.nodes import List, Map, Node, Scalar, is_empty
from sgpsolve.modeling import limits
from sgpsolve.modeling.errors import ErrorLog, InputError, LimitExceeded, quoted

_PLAIN_TAGS = {"!"} | {f"tag:yaml.org,2002:{t}" for t in ("str", "int", "float", "seq", "map")}
_TAB_INDENT = re.compile(r"^ *\t[ \t]*(?=[^\s#])", re.M)
_HARMLESS_TABS = re.compile(r"^[ \t]+(?=#|$)|(?<=\S)[ \t]+", re.M)
_SURROGATE_PAIR = re.compile(r"(?<!\\)\\u[dD][89abAB][0-9a-fA-F]{2}\\u[dD][c-fC-F][0-9a-fA-F]{2}")
_TIGHT_COMMA = re.compile(r"(?<![\w.])\d+,\d+(?![\d.])")
_LOOSE_SEPARATOR = re.compile(r", |;")
_BEFORE_BRACKET = re.compile(r"\w[\w.]* ?$")
_BRACKET = re.compile(r"\[[^\]]*\]?")

# What a line that YAML rejects most often needs, first match first.
_REMEDIES = (
    (r"[\d.]\s*\]+\s+[^\s#,}\]]", "Give a list its units as {value: [1, 2], units: m}"),
    (r":\s+-\s", "Remove the space after a leading minus sign, or put the expression in quotes"),
    (r"^\s*[^\W\d]\w*:[^\s]", "Put a space after the colon"),
    (r"^\s*-[^\s-]", "Put a space after the dash that starts a list entry"),
    (r"^\s*(//|/\*)", "Start a comment with #"),
    (r'".*\\', "Double each backslash between double quotes, and save the file as UTF-8"),
    (r"^\s*```", "Delete the Markdown fence"),
    (r"^[^{]*:\s[^{]*:\s", "Put quotes round text that holds a colon"),
    (r"", "Check the indentation, colons, brackets and quotes here and on the line above"),
)


def read_document(text: str, log: ErrorLog) -> Node | None:
    """The file's one document, or None if it has none."""
    if text.lstrip().startswith("{"):
        text = _json_as_yaml(text)
    elif "\t" in text:
        text = _HARMLESS_TABS.sub(lambda run: run[0].replace("\t", " "), text)
    lines = text.split("\n")
    loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)(text)
    try:
        return _Composer(lines, log).compose(iter(loader.get_event, None))
    except yaml.MarkedYAMLError as error:
        indented = [number for number, line in enumerate(lines, 1) if _TAB_INDENT.match(line)]
        if not indented:
            raise _syntax_error(error, lines) from None
    except (yaml.YAMLError, ValueError, OverflowError):
        raise InputError(
            "the file is not valid YAML", "Check its escapes, such as \\u", 1
        ) from None
    which = f"{len(indented)} lines from here on are" if len(indented) > 1 else "this line is"
    log.add(InputError(f"{which} indented with a tab", "Indent with spaces", indented[0]))
    return read_document(text.expandtabs(2), log)


def _json_as_yaml(text: str) -> str:
    """JSON is YAML, but for tabs and the way it escapes characters beyond U+FFFF."""

    def character(pair: re.Match[str]) -> str:
        return str(json.loads(f'"{pair[0]}"'))

    return _SURROGATE_PAIR.sub(character, text).replace("\t", " ")


def _syntax_error(error: yaml.MarkedYAMLError, lines: list[str]) -> InputError:
    # An unclosed bracket or quote is noticed far below the line that needs mending.
    unclosed = any(word in (error.context or "") for word in ("flow", "quoted", "simple key"))
    mark = error.context_mark if unclosed and not lines[0].startswith("{") else error.problem_mark
    number = min(mark.line if mark else 0, len(lines) - 1)
    if "nesting" in (error.problem or ""):
        return _too_deep(number + 1)  # the scanner, which reads ahead, has a limit of its own
    if (bracket := _unquoted_bracket(error, lines)) is not None:
        return bracket
    remedy = next(
        remedy for pattern, remedy in _REMEDIES if re.search(pattern, lines[number][:500])
    )
    return InputError(f"this is not valid YAML ({error.problem})", remedy, number + 1)


def _unquoted_bracket(error: yaml.MarkedYAMLError, lines: list[str]) -> InputError | None:
    """YAML takes the [ of x[i] or of 2[m] for the start of a list, if it is inside { } or [ ]."""
    mark = error.problem_mark
    if mark is None or "flow" not in (error.context or "") or mark.line >= len(lines):
        return None
    before, after = lines[mark.line][: mark.column], lines[mark.line][mark.column :]
    name, index = _BEFORE_BRACKET.search(before[-60:]), _BRACKET.match(after)
    if not (name and index):
        return None
    cause = f"YAML cannot read the square brackets of {quoted(name[0] + index[0])} here"
    remedy = 'Inside { } or [ ], put quotes round the whole value, as in {lower: "least[i] + 1"}'
    return InputError(cause, remedy, mark.line + 1)


def _too_deep(line: int) -> InputError:
    cause = f"lists and mappings nest deeper than the limit of {limits.YAML_DEPTH}"
    return LimitExceeded(cause, "Check the brackets", line)


class _Composer:
    """Builds nodes from parser events without recursion, counting what aliases stand for."""

    def __init__(self, lines: list[str], log: ErrorLog) -> None:
        self._lines, self._log = lines, log
        self._anchors: dict[str, tuple[Node, int, int]] = {}
        self._values = self._characters = self._last_line = 0
        self._texts: dict[str, str] = {}
        """A generated file repeats a few keys and numbers, which need to be held only once."""
        self._open: list[tuple[Any, list[Node], int, int]] = []

    def compose(self, events: Iterable[Any]) -> Node | None:
        documents: list[Node] = []
        nodes = documents
        for event in events:
            kind = type(event)
            if kind is yaml.ScalarEvent:
                nodes.append(self._scalar(event))
            elif kind is yaml.MappingStartEvent or kind is yaml.SequenceStartEvent:
                self._open.append((event, nodes, self._values, self._characters))
                nodes = []
                if len(self._open) > limits.YAML_DEPTH:
                    raise _too_deep(_line(event))
            elif kind is yaml.MappingEndEvent or kind is yaml.SequenceEndEvent:
                nodes = self._close(nodes, event)
            elif kind is yaml.AliasEvent:
                nodes.append(self._alias(event))
        documents = [node for node in documents if not is_empty(node)]
        if len(documents) > 1:
            cause = "a second YAML document starts here"
            remedy = "Remove the --- above, or give each problem a file of its own"
            raise InputError(cause, remedy, documents[1].line)
        return documents[0] if documents else None

    def _scalar(self, event: Any) -> Scalar:
        start, end = event.start_mark, event.end_mark
        node = Scalar(self._line(event), self._texts.setdefault(event.value, event.value))
        if end.line > start.line and not (event.style and event.style in "'\""):
            lines = self._lines[start.line : end.line]
            lines.append("".join(self._lines[end.line : end.line + 1])[: end.column])
            lines[0] = "" if event.style else lines[0][start.column :]
            if not (event.anchor or event.tag):
                node.unfolded = "\n".join(lines)
        self._count(event, 1, len(node.text))
        if event.anchor or event.tag:
            self._label(event, node, 1, len(node.text))
        return node

    def _line(self, event: Any) -> int:
        """The nodes of one line share one number, for the same reason."""
        if (line := _line(event)) != self._last_line:
            self._last_line = line
        return self._last_line

    def _close(self, nodes: list[Node], end: Any) -> list[Node]:
        """Finish a list or mapping, and return to the one that holds it."""
        start, outer, values, characters = self._open.pop()
        node: Node
        if type(start) is yaml.MappingStartEvent:
            node = Map(self._line(start), self._pairs(nodes))
        else:
            node = List(_line(start), whole_calls(nodes) if start.flow_style else nodes)
            if start.flow_style:
                self._check_commas(start.start_mark, end.end_mark)
        self._count(start, 1, 0)
        if start.anchor or start.tag:
            self._label(start, node, self._values - values, self._characters - characters)
        outer.append(node)
        return outer

    def _pairs(self, nodes: list[Node]) -> list[tuple[Scalar, Node]]:
        pairs: list[tuple[Scalar, Node]] = []
        merged: list[Node] = []
        for key, value in zip(nodes[::2], nodes[1::2], strict=True):
            if not isinstance(key, Scalar):
                cause = "a list or mapping stands where a name is needed"
                self._log.add(InputError(cause, "Check the brackets and braces", key.line))
            elif pairs and continues(*pairs[-1], key, value):
                pairs[-1] = pairs[-1][0], rejoined(pairs[-1][1], key)
            elif pairs and is_empty(value) and splits_number(pairs[-1][1], key):
                cause = f"a comma splits the number that ends in {quoted(',' + key.text)}"
                self._log.add(InputError(cause, DECIMAL_POINT, key.line))
            elif key.text == "<<":
                merged += value.items if isinstance(value, List) else [value]
            else:
                pairs.append((key, value))
        return self._merge(pairs, merged) if merged else pairs

    def _merge(
        self, pairs: list[tuple[Scalar, Node]], sources: list[Node]
    ) -> list[tuple[Scalar, Node]]:
        """YAML's merge key: a mapping's own keys win, then those of the earlier source."""
        present = {key.text for key, _ in pairs}
        inherited = []
        for source in sources:
            if isinstance(source, Map):
                inherited += [pair for pair in source.pairs if pair[0].text not in present]
                present.update(key.text for key, _ in source.pairs)
            else:
                self._log.add(InputError("<< merges only mappings", "Write <<: *name", source.line))
        return inherited + pairs

    def _check_commas(self, start: Any, end: Any) -> None:
        """[0,8, 1,1] is four numbers to YAML, but its spacing says that two were meant."""
        lines = [line.partition("#")[0].strip() for line in self._between(start, end)]
        whole = "\n".join(lines)
        if any(mark in whole for mark in "[{(\"'") or not _LOOSE_SEPARATOR.search(whole):
            return
        for number, line in enumerate(lines, start.line + 1):
            if tight := _TIGHT_COMMA.search(line):
                cause = f"{tight[0]} looks like a number with a decimal comma"
                remedy = "Write a decimal point, or a space after every comma of the list"
                self._log.add(InputError(cause, remedy, number))
                return

    def _between(self, start: Any, end: Any) -> list[str]:
        """The text after one mark and up to another. A whole JSON file may be on one line."""
        lines = self._lines[start.line : end.line + 1]
        if len(lines) == 1:
            return [lines[0][start.column + 1 : end.column]]
        return [lines[0][start.column + 1 :], *lines[1:-1], lines[-1][: end.column]]

    def _alias(self, event: Any) -> Node:
        if event.anchor not in self._anchors:
            cause = f"the alias {quoted('*' + event.anchor)} has no anchor above it"
            raise InputError(cause, "Define it first with &, or remove the *", _line(event))
        node, values, characters = self._anchors[event.anchor]
        self._count(event, values, characters)
        return node

    def _label(self, event: Any, node: Node, values: int, characters: int) -> None:
        if event.anchor:
            self._anchors[event.anchor] = node, values, characters
        if event.tag and event.tag not in _PLAIN_TAGS:
            cause = f"the YAML tag {quoted(event.tag)} is not supported"
            raise InputError(cause, "Remove it: a problem file holds only plain data", _line(event))

    def _count(self, event: Any, values: int, characters: int) -> None:
        self._values += values
        self._characters += characters
        if self._values > limits.YAML_VALUES or self._characters > limits.FILE_BYTES:
            raise LimitExceeded(
                f"with its aliases written out, the file passes the limit of "
                f"{limits.YAML_VALUES:,} values or {limits.FILE_BYTES >> 20} MB",
                "Use indexed families in place of repetition",
                _line(event),
            )


def _line(event: Any) -> int:
    return int(event.start_mark.line) + 1
