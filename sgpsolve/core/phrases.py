"""Pieces of sentences that messages in several layers share."""

from collections.abc import Sequence

MOST_LISTED = 5


def listed(names: Sequence[str]) -> str:
    """`a`, `a and b`, or `a, b, c, d, e and 7 more`."""
    shown = list(names[:MOST_LISTED])
    if len(names) > MOST_LISTED:
        shown.append(f"{len(names) - MOST_LISTED} more")
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))
