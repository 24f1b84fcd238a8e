"""What holds the objective back: constraints, sensitivities and the shares of terms."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from sgpsolve.core.result import Result, TermShare
from sgpsolve.core.tolerances import DEFAULT_TOLERANCE
from sgpsolve.report.document import Section, Table
from sgpsolve.report.folding import MOST_RANKED, Folding, first_of_each_family
from sgpsolve.report.layout import Row, counted, number
from sgpsolve.report.quantities import (
    OBJECTIVE,
    description,
    family,
    has_objective,
    price_unit,
    slack_unit,
    unit,
)

MOST_ACTIVE = 8
"""The active members shown of a long family of constraints."""
MOST_SUMS, MOST_TERMS = 5, 6
SAME_EFFECT = 1e-6
"""Two elasticities that agree to the default tolerance state one fact."""
SIDES = {"lower": "lower bound", "upper": "upper bound", "fixed": "fixed value"}
HELD = "Prices and sensitivities are those with the discrete choices held."


def constraint_table(result: Result, full: bool, multipliers: bool) -> Section:
    rows = result.constraints
    # A design that is merely feasible may have no verified prices, and 0 would be a claim.
    has_prices = result.status == "optimal" or any(row.shadow_price for row in rows)
    priced = has_objective(result) and has_prices
    columns = [0, 1, 2] + [3] * (priced and multipliers) + [4, 5] * priced + [6]
    descriptions: dict[str, str] = {}  # a family's is given once

    def cells(position: int) -> list[str]:
        row = rows[position]
        units = slack_unit(result, row.name)
        slack = ["active", ""] if row.active else [number(row.slack, 5), units]
        price = [number(row.shadow_price, 6), price_unit(result, units) if row.shadow_price else ""]
        text = description(result, f"{row.name}.slack")
        is_new = descriptions.get(family(row.name)) != text
        descriptions[family(row.name)] = text
        every = [row.name, *slack, number(row.multiplier, 6), *price, text * is_new]
        return [every[column] for column in columns]

    def describe(positions: list[int]) -> str:
        active = sum(rows[position].active for position in positions)
        return f"{'all' if active == len(positions) else active or 'none'} active"

    interest = [row.active + abs(row.elasticity or 0.0) for row in rows]
    shown = Folding([row.name for row in rows], interest, MOST_ACTIVE, cells, describe).rows(full)
    header = ["Constraints", "slack", "", "multiplier", "shadow price", "", ""]
    return [Table([header[c] for c in columns], shown, "".join("<><>><~"[c] for c in columns))]


class _Effect(NamedTuple):
    name: str
    kind: str
    elasticity: float | None
    slope: float
    per: str
    """The unit of what changes."""


def sensitivity_table(result: Result, full: bool) -> Section:
    """Constants, right-hand sides and bounds in one ranking. Those with no percentage follow."""
    negligible = result.tolerance or DEFAULT_TOLERANCE  # the solve cannot tell less from 0
    effects = [
        effect
        for effect in _effects(result, full)
        if abs(effect.slope if effect.elasticity is None else effect.elasticity) > negligible
    ]
    effects.sort(key=lambda effect: (-abs(effect.elasticity or 0.0), -abs(effect.slope)))
    rows = [
        [
            name,
            kind,
            "-" if elasticity is None else f"{elasticity:+.4g}",
            f"{slope:+.6g}",
            price_unit(result, per),
            "" if kind == "right side" else description(result, name),
        ]
        for name, kind, elasticity, slope, per in effects
    ]
    # Descriptions need the room that the longer title would take.
    title = "Sensitivity" if any(row[-1] for row in rows) else "Sensitivity of the objective"
    header = [title, "to its", "% per %", "per unit", "", ""]
    return [Table(header, first_of_each_family(rows, MOST_RANKED, full), "<<>><~")]


def _effects(result: Result, full: bool) -> Iterator[_Effect]:
    def is_constants(key: str, elasticity: float | None) -> bool:
        """A constant stands for what it sets. In full, only where the two say the same."""
        constant = result.set_by.get(key, "")
        if constant not in result.sensitivities:
            return False
        own = result.elasticities.get(constant, 0.0)
        return not full or math.isclose(own, elasticity or 0.0, rel_tol=SAME_EFFECT)

    structural = set() if full else _incidence_tables(result.constants)
    for name, slope in result.sensitivities.items():
        if family(name) not in structural:
            yield _Effect(
                name, "constant", result.elasticities.get(name), slope, unit(result, name)
            )
    for row in result.constraints:  # one with no percentage would only repeat its shadow price
        if row.elasticity is not None and not is_constants(row.name, row.elasticity):
            per = slack_unit(result, row.name)
            yield _Effect(row.name, "right side", row.elasticity, row.shadow_price, per)
    discrete = set(result.discrete)
    for name, side, _, price, elasticity in result.active_bounds:
        ends = ("lower", "upper") if side == "fixed" else (side,)
        is_set = any(is_constants(f"{name}.{end}", elasticity) for end in ends)
        # A variable that rests at 0 is out of use, and a large model has many.
        if name not in discrete and not is_set and (full or elasticity is not None):
            yield _Effect(name, SIDES[side], elasticity, price, unit(result, name))


def _incidence_tables(constants: Mapping[str, float]) -> set[str]:
    """Families of 0, 1 and -1, which say what is joined to what, and cannot change by a little."""
    found = defaultdict(set)
    for name, value in constants.items():
        found[family(name)].add(value)
    return {name for name, values in found.items() if len(values) > 1 and values <= {-1, 0, 1}}


def share_table(result: Result, full: bool) -> Section:
    """The objective's terms, then those of the constraints that matter most, one of a family."""
    weights = {row.name: abs(row.elasticity or 0.0) for row in result.constraints}
    names = sorted(result.term_shares, key=lambda name: (name != OBJECTIVE, -weights.get(name, 0)))
    firsts: dict[str, str] = {}
    for name in names:
        firsts.setdefault(family(name), name)
    shown = names if full else list(firsts.values())[:MOST_SUMS]
    rows = [row for name in shown for row in _shares(name, result.term_shares[name], full)]
    if len(shown) < len(names):
        rows.append(f"... {counted(len(names) - len(shown), 'more constraint')} (--full shows all)")
    return [Table(["Share of each term", "share", "term"], rows, "<>~")]


def _shares(name: str, terms: list[TermShare], full: bool) -> list[Row]:
    ranked = sorted(terms, key=lambda term: -abs(term.share))
    if not full and len(ranked) > MOST_TERMS + 1:
        rest = ranked[MOST_TERMS:]
        others = TermShare(f"... {len(rest)} more terms", sum(term.share for term in rest))
        ranked = [*ranked[:MOST_TERMS], others]
    return [
        ["" if index else name, f"{round(share, 3) + 0.0:.1%}", term]
        for index, (term, share) in enumerate(ranked)
    ]
