"""Seeded random input: the reader fails only with its own error, and what it reads is right."""

import math
import random
import re

import pytest

from sgpsolve.modeling.errors import ProblemError
from tests.reading import read, row_values

SEED_FILE = """\
format: 1
constants: {n: 2, k: 0.5*n, d: [[1, 2], [3, 4]], big: inf}
variables:
  x: &box {lower: -1, upper: big, start: k}
  y: {<<: *box, lower: 0}
  v[i in 1..n]:
    lower: d[i, 1]
    start: [2, 4]
definitions:
  a[i in 1..n]: >-
    v[i]^k
    + exp(x/y)
minimize: sum(a[i]/(1 + y)^2 for i in 1..n if i != 3) - log(y + 1)
constraints:
  - 1 <= prod(v[j] for j in 1..n) <= sqrt(x^2 + 9)
  - name: cap
    for: i in 1..n, j in i..n
    expr: d[i,j]*(v[i] - x)^3 == y^v[j]
  - type: equality
    terms:
      - {coefficient: -k, exponents: {x: 2, y: 0.5}}
"""

WORDS = r"""
x y v a n k i j d 0 1 -1 2.5 1e308 1e-320 1e999 1e18 inf -inf nan null ~ for in if and
+ - * / ^ ** ( ) [ ] { } , .. . : = <= < ! & | > ? # ' " % @ \ << *box &box !!str [] {}
sum prod sqrt log exp terms expr name for: ² ⁻ − √ ½ ∞ é ٣ --- "\ud800" "\U99999999"
"""
PIECES = [*WORDS.split(), "", " ", "\n", "\n  ", "\n  - ", "\t", ": ", "\x00", "\x85", "\ufeff"]


def mutated(generator):
    parts = re.findall(r"\w+|\s+|.", SEED_FILE)
    for _ in range(generator.choice([1, 1, 1, 2, 4])):
        at = generator.randrange(len(parts))
        parts[at : at + generator.choice([0, 1, 1, 3])] = [generator.choice(PIECES)]
    data = bytearray("".join(parts).encode(generator.choice(["utf-8"] * 9 + ["utf-16"])))
    if generator.random() < 0.1:
        data[generator.randrange(len(data))] = generator.randrange(256)
    return bytes(data)


def test_a_damaged_file_is_read_or_refused_with_lines_and_remedies():
    generator, accepted = random.Random(1976), 0
    for _ in range(1000):
        try:
            read(mutated(generator))
            accepted += 1
        except ProblemError as error:
            for message in str(error).split("\n"):
                assert re.fullmatch(r"p\.yaml:[1-9]\d*: .+\. .+[.?]", message), message
    assert 25 < accepted < 500


def random_expression(generator, point, depth):
    """Text, its value by Python's own arithmetic, and the largest value met on the way."""
    if depth == 0 or generator.random() < 0.1:
        text = generator.choice([*point, *point, "2", "0.5", "3.25"])
        value = point[text] if text in point else float(text)
        return text, value, abs(value)
    a, u, first = random_expression(generator, point, depth - 1)
    b, v, second = random_expression(generator, point, depth - 1)
    p = generator.choice([2, 3, -1, -2, 0.5, -1.5, 0, 4])
    if min(abs(u), abs(v)) < 1e-3:
        raise ValueError("too near a pole, or the edge of a domain")
    text, compute = generator.choice(
        [
            (f"({a} + {b})", lambda: u + v),
            (f"({a} - {b})", lambda: u - v),
            (f"({a}*{b})", lambda: u * v),
            (f"({a}/{b})", lambda: u / v),
            (f"({b}/{a}^{p})", lambda: v / math.pow(u, p)),
            (f"({a}^{p})", lambda: math.pow(u, p)),
            (f"(-{a})", lambda: -u),
            (f"sqrt({a}^2)", lambda: abs(u)),
            (f"({a}^{b})", lambda: math.exp(v * math.log(u))),
            (f"exp({a})", lambda: math.exp(u)),
            (f"log({a})", lambda: math.log(u)),
        ]
    )
    value = compute()
    return text, value, max(first, second, abs(value))


def test_multiplying_out_keeps_the_value_of_any_expression():
    generator, compared = random.Random(4), 0
    head = "variables: {x: {}, y: {lower: 0}, s: {lower: -inf}, t: {lower: -9}}\nminimize: "
    for _ in range(1500):
        point = {name: generator.uniform(0.5, 2) for name in "xyst"}
        point["s"] *= -1
        point["t"] *= generator.choice([-1, 1])
        try:
            text, value, largest = random_expression(generator, point, generator.randint(1, 4))
        except (ValueError, OverflowError):
            continue
        if largest > 1e3:
            continue
        try:
            problem = read(head + text)
        except ProblemError as error:
            assert "t may be negative" in str(error) or "s may be negative" in str(error), text
            continue
        [found] = row_values(problem, list(point.values()))
        assert found == pytest.approx(value, rel=1e-6, abs=1e-7), text
        compared += 1
    assert compared > 500
