"""The fixed keys of a problem file's mappings, in any letter case."""

from __future__ import annotations

import re
from collections.abc import Sequence

from sgpsolve.formats.yaml.nodes import List, Map, Node, Scalar, is_empty
from sgpsolve.modeling.errors import ErrorLog, InputError, nearest, quoted

_SPELLINGS = {"minimise": "minimize", "maximise": "maximize"}

# Words from other modelling languages, which are too far from ours to be found by spelling.
_MEANT = {
    "lower": ("min", "lb", "lo", "minimum", "bounds"),
    "upper": ("max", "ub", "up", "hi", "maximum"),
    "start": ("init", "initial", "initialize", "guess", "value", "x0"),
    "minimize": ("objective", "min", "cost"),
    "maximize": ("max",),
    "constraints": ("subject to", "subject_to", "s.t.", "st"),
    "constants": ("parameters", "params", "data"),
    "expr": ("expression", "equation", "constraint", "value", "formula"),
    "units": ("unit", "uom"),
    "description": ("doc", "label", "comment", "note"),
    "values": ("in", "domain", "catalogue", "catalog", "allowed"),
    "choose": ("choices", "choice", "options", "from"),
    "step": ("increment", "multiple_of"),
    "for": ("forall", "foreach", "over", "index"),
    "file": ("csv", "path"),
    "coefficient": ("coef", "c"),
    "exponents": ("powers",),
}

_FLAGS = dict.fromkeys(["true", "yes", "on", "1"], True)
_FLAGS |= dict.fromkeys(["false", "no", "off", "0"], False)

DISCRETE = "Declare a discrete variable as {integer: true}, {binary: true} or {values: [2, 3, 5]}"
_WHOLE = re.compile(r"ints?|bool(ean)?|binar(y|ies)|discrete|\w*integers?", re.I)


def asks_for_integers(node: Node) -> bool:
    return isinstance(node, Scalar) and _WHOLE.fullmatch(node.text.strip()) is not None


def read_keys(mapping: Map, known: Sequence[str], log: ErrorLog) -> dict[str, Node]:
    """The values by key. A misspelt key is reported, then read as meant, to find further errors."""
    found: dict[str, Node] = {}
    lines: dict[str, int] = {}
    guessed: dict[str, Node] = {}
    for key, value in mapping.pairs:
        name = key.text if key.text in known else key.text.strip().lower()
        name = _SPELLINGS.get(name, name)
        if name in found:
            cause = f"the key {name} is given twice (first on line {lines[name]})"
            log.add(InputError(cause, "Remove one, or merge the two", key.line))
        elif name in known:
            found[name], lines[name] = value, key.line
        elif asks_for_integers(key) or asks_for_integers(value):
            log.add(InputError(f"unknown key {quoted(key.text)}", DISCRETE, key.line))
        elif guess := _report_unknown(key, known, log):
            guessed[guess] = value
    return guessed | found if guessed else found


def _report_unknown(key: Scalar, known: Sequence[str], log: ErrorLog) -> str | None:
    """Report a key that is not known, and return the one that was probably meant."""
    word, guess = key.text.strip().lower(), None
    if word.partition(":")[0] in known:
        remedy = "Put a space after the colon"
    else:
        guess = next((name for name in known if word in _MEANT.get(name, ())), None)
        guess = guess or nearest(word, known)
        keys = ", ".join(name for name in known if not name.startswith("$"))
        remedy = f"Did you mean {guess}?" if guess else f"The keys here are {keys}"
    log.add(InputError(f"unknown key {quoted(key.text)}", remedy, key.line))
    return guess


def as_scalar(node: Node, what: str) -> Scalar:
    if isinstance(node, Scalar):
        return node
    kind = "list" if isinstance(node, List) else "mapping"
    remedy = "Give one value, in quotes if it starts with -, [ or { or holds a colon"
    raise InputError(f"{what} is a {kind}, not a single value", remedy, node.line)


def as_flag(node: Node, key: str) -> bool:
    word = as_scalar(node, key).text.strip().lower()
    if word not in _FLAGS:
        raise InputError(
            f"{key} is {quoted(word)}", f"Write {key}: true, or leave it out", node.line
        )
    return _FLAGS[word]


def entries(node: Node, what: str, example: str) -> list[Node]:
    """A list's entries, without the empty ones."""
    if isinstance(node, List):
        return [item for item in node.items if not is_blank(item)]
    if is_empty(node):
        return []
    remedy = f"Start each entry with a dash and a space, as in - {example}"
    raise InputError(f"{what} is not a list", remedy, node.line)


def pairs(node: Node, what: str, example: str) -> list[tuple[Scalar, Node]]:
    if isinstance(node, Map):
        return node.pairs
    if is_blank(node):
        return []
    remedy = f"Write each entry as a name, a colon and a space, with no dash: {example}"
    raise InputError(f"{what} is not a mapping", remedy, node.line)


def is_blank(node: Node) -> bool:
    if isinstance(node, Scalar):
        return is_empty(node) or node.text.isspace()
    return not (node.items if isinstance(node, List) else node.pairs)
