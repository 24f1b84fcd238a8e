"""The ten lines that open a .nl file, which are text even in a binary file."""

from __future__ import annotations

from dataclasses import dataclass

from sgpsolve.formats.nl.records import BinaryRecords, Records, TextRecords
from sgpsolve.modeling.errors import InputError

_LINES = 10
_BYTE_ORDERS = {0: "=", 1: "<", 2: ">"}
"""By the header's kind of arithmetic. 0 leaves it to the machine that reads the file."""


@dataclass(frozen=True)
class Header:
    options: list[str]
    """The words of the first line after its letter, which the .sol file must echo."""
    variables: int
    constraints: int
    objectives: int
    entries: int
    """Of the Jacobian and the gradients."""
    binary: range
    integer: list[range]


def read_header(data: bytes) -> tuple[Header, Records]:
    """The header, and the records that follow it."""
    mark = data[:1].lower().decode("latin-1")
    is_binary = mark in BinaryRecords.SIZES and data[1:2].isdigit()
    body = data.split(b"\n", _LINES)[-1] if is_binary else b""
    start = len(data) - len(body)
    lines = TextRecords(data[:start].decode("utf-8-sig", errors="replace"))
    try:
        header, arithmetic = _header(lines, is_binary)
    except InputError as error:
        error.line = error.line or lines.line
        raise
    if is_binary and arithmetic not in _BYTE_ORDERS:
        remedy = "Write it as text: in AMPL, 'option sgpsolve_oopt g;'"
        raise InputError("the numbers in this binary file are not IEEE numbers", remedy, 6)
    records = BinaryRecords(data, start, mark, _BYTE_ORDERS[arithmetic]) if is_binary else lines
    records.reserve(header.variables + header.constraints + header.objectives)
    return header, records


def complementarity() -> InputError:
    remedy = "State each as two inequalities and a product that equals zero"
    return InputError("complementarity constraints are not supported", remedy)


def _header(lines: TextRecords, is_binary: bool) -> tuple[Header, int]:
    options = _options(lines, is_binary)
    variables, constraints, objectives, *more = lines.counts(lines.take(), 3)
    if logical := sum(more[2:3]):
        cause = f"logical constraints are not supported, and the model has {logical}"
        raise InputError(cause, "State them as algebraic constraints, with binary variables")
    if sum(lines.counts(lines.take(), 2)[2:4]):
        raise complementarity()
    lines.counts(lines.take(), 2)  # network constraints
    nonlinear = lines.counts(lines.take(), 2)
    arithmetic = sum(lines.counts(lines.take(), 2)[2:3])
    binary, integer = _discrete_columns(lines, variables, nonlinear)
    entries = sum(lines.counts(lines.take(), 2)[:2])
    lines.counts(lines.take(), 2)  # the longest names
    lines.counts(lines.take(), 5)  # defined variables, by where they are used
    header = Header(options, variables, constraints, objectives, entries, binary, integer)
    return header, arithmetic


def _options(lines: TextRecords, is_binary: bool) -> list[str]:
    line = "" if lines.finished() else lines.take()
    mark, options = line[:1].lower(), line[1:].split()
    if not is_binary and (mark != "g" or (options and not line[1:2].isdecimal())):
        remedy = "A .nl file starts with a line such as 'g3 1 1 0' or 'b3 1 1 0'"
        raise InputError("this is not a .nl file" if line else "the file is empty", remedy)
    if options:
        count = lines.counts(options[0], 1)[0]
        if count >= len(options):
            raise lines.unexpected(f"{count} options")
        lines.counts(" ".join(options[1 : 1 + count]).replace("-", ""), count)
    return options


def _discrete_columns(
    lines: TextRecords, variables: int, nonlinear: list[int]
) -> tuple[range, list[range]]:
    """Only their places tell which variables are discrete ("Hooking Your Solver to AMPL", 3.3).

    The variables come in groups: nonlinear in both constraints and objectives, in constraints
    alone, in objectives alone, and linear. Each group ends with its integers, and in the last
    they follow the binary variables.
    """
    binary, linear, *others = lines.counts(lines.take(), 2)
    in_constraints, in_objectives, in_both = [*nonlinear, 0][:3]
    ends = [in_both, in_constraints, max(in_constraints, in_objectives), variables]
    counts = [*[*others, 0, 0, 0][:3], binary + linear]
    for start, end, count in zip([0, *ends], ends, counts, strict=False):
        if count and not start + count <= end <= variables:
            raise lines.damaged("the counts of integer variables do not fit the other counts")
    groups = [range(end - count, end) for end, count in zip(ends, counts, strict=True)]
    return groups[-1][:binary], [*groups[:-1], groups[-1][binary:]]
