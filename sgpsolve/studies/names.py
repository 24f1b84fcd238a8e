"""Names as a user types them: a scalar `flow`, an element `V[mixer]`, or a whole family `V`."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from sgpsolve.modeling.errors import nearest


def tidy_name(text: str) -> str:
    """Without spaces around brackets and commas. Those inside a member's name belong to it."""
    return re.sub(r" ?([\[\],]) ?", r"\1", " ".join(text.split()))


def split_names(text: str) -> list[str]:
    """`a, x[1,2]` holds two names."""
    return re.findall(r"(?:\[[^\]]*\]|[^,])+", tidy_name(text))


def selected(show: Sequence[str], names: Iterable[str]) -> list[str]:
    """Those of `names` that `show` asks for, in the order of `show`."""
    known = list(names)
    return list({name: None for asked in show for name in known if _answers_to(name, asked)})


def _answers_to(name: str, asked: str) -> bool:
    return name == asked or name.startswith(f"{asked}[")


def suggestion(name: str, known: Iterable[str]) -> str | None:
    """A question that offers the element or family that `name` is most like."""
    names = list(known)
    meant = nearest(name, names if "[" in name else {n.partition("[")[0]: None for n in names})
    return f"Did you mean {meant}?" if meant else None
