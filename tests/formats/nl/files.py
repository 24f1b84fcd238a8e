"""Small .nl files for tests."""

import struct

import pytest

from sgpsolve import ProblemError
from sgpsolve.formats.nl.reader import parse_nl
from sgpsolve.modeling.evaluation import evaluate


def nl(body, variables=1, constraints=0, objectives=1, entries="0 0", discrete="0 0 0 0 0"):
    """A file from its segments, whose lines are separated by semicolons."""
    sizes = f"{variables} {constraints} {objectives} 0 0"
    header = f"g3 1 1 0;{sizes};0 0;0 0;0 0 0;0 0 0 1;{discrete};{entries};0 0;0 0 0 0 0"
    return "".join(f"{line.strip()}\n" for line in f"{header};{body}".split(";")).encode()


def as_binary(text, mark, order):
    """The same file in binary, with the byte order `<` or `>`. Suffixes must be whole numbers."""
    lines = text.decode().splitlines()
    lines[0], lines[5] = mark + lines[0][1:], f"0 0 {'<>'.index(order) + 1} 1"
    data, segment = "".join(f"{line}\n" for line in lines[:10]).encode(), ""
    integer = "q" if mark == "h" else "i"
    for line in lines[10:]:
        key = line[0] if line[0].isalpha() or segment in ("r", "b") else ""
        words = line[len(key) :].split()
        segment = key if key.isalpha() and key not in "onvsl" else segment
        types = {"o": "i" if mark == "b" else "h", "n": "d", "s": "h", "l": "i"}.get(key)
        if key.isdigit():
            types = "dd"
        elif not key and segment != "S":
            types = integer + "d"
        data += key.encode()
        for word, type_ in zip(words, types or integer * 3, strict=False):
            if word.isalpha():
                data += struct.pack(order + "i", len(word)) + word.encode()
            else:
                data += struct.pack(order + type_, float(word) if type_ == "d" else int(word))
    return data


def value(problem, expression, *x):
    return evaluate([expression], dict(zip(problem.variables, x, strict=True)))[expression]


def refusal(data):
    with pytest.raises(ProblemError) as caught:
        parse_nl(data, "m.nl")
    return str(caught.value)


def written_by_pyomo(model, folder, labels=True):
    model.write(str(folder / "m.nl"), io_options={"symbolic_solver_labels": labels})
    return folder / "m.nl"
