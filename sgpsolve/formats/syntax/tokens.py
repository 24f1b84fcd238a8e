"""Splits an expression into tokens, accepting the characters that people paste."""

from __future__ import annotations

import math
import re
import unicodedata

from sgpsolve.modeling.checked import out_of_range

END = ""
"""The token after the last."""

_TOKEN = re.compile(
    r"""
      [A-Za-z_\x80-\U0010ffff][\w\x80-\U0010ffff]*
    | (?: [0-9]+ (?:_[0-9]+)* (?:\.(?!\.)[0-9]*)? | \.[0-9]+ ) (?:[eEdD][+-]?[0-9]+)?
    | \*\* | [<>=!]= | =[<>] | \.\. | \S
    """,
    re.VERBOSE,
)
_COMMENT = re.compile(r"(?<!\S)#.*")
_QUOTE = re.compile("['\"‘“]")
_TEXT_OR_COMMENT = re.compile(
    _COMMENT.pattern + r"""|(?<![\w)\]])(?:'[^']*'|"[^"]*"|‘[^‘’]*’|“[^“”]*”)"""
)
_SUPERSCRIPT = re.compile("[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_SIGNS = {
    "-": "−–—‐‑‒﹣",
    "*": "×·⋅∙•∗✕",
    "/": "÷∕⁄",
    "<=": "≤⩽≦",
    ">=": "≥⩾≧",
    "!=": "≠",
    " sqrt ": "√",
    " inf ": "∞",
    " in ": "∈",
    " ": "\xa0\u2009\u202f",
}
_PASTED = {ord(pasted): sign for sign, characters in _SIGNS.items() for pasted in characters}
_PASTED |= {code + 0xFEE0: chr(code) for code in range(0x21, 0x7F)}  # full-width forms
_FORTRAN_EXPONENT = str.maketrans("dD", "ee")


def tokenize(text: str) -> list[str]:
    """Quoted text is one token, in straight single quotes whichever kind it had."""
    if not _QUOTE.search(text):
        return [*_plain_tokens(text), END]
    tokens, done = [], 0
    for match in _TEXT_OR_COMMENT.finditer(text):
        if not match[0].startswith("#"):
            unfolded = " ".join(line.strip() for line in match[0][1:-1].split("\n"))
            tokens += [*_plain_tokens(text[done : match.start()]), f"'{unfolded}'"]
            done = match.end()
    return [*tokens, *_plain_tokens(text[done:]), END]


def _plain_tokens(text: str) -> list[str]:
    if not text.isascii():
        text = _SUPERSCRIPT.sub(lambda raised: f"^({canonical(raised[0])})", text)
        text = unicodedata.normalize("NFC", text.translate(_PASTED))
    if "#" in text:
        text = _COMMENT.sub("", text)
    return _TOKEN.findall(text)


def canonical(name: str) -> str:
    """One spelling for names that look alike, such as the micro sign and the Greek mu."""
    return name if name.isascii() else unicodedata.normalize("NFKC", name)


def heading_name(heading: str) -> str:
    """The name of a table's column: `unit cost` is unit_cost, and `2024` is _2024."""
    name = "_".join(re.findall(r"\w+", heading))
    return "_" + name if name[:1].isdecimal() else name


def is_name(token: str) -> bool:
    """A name, or a table's name and its column's with a point between them."""
    name = canonical(token)
    return name.isidentifier() or ("." in name and all(map(str.isidentifier, name.split("."))))


def is_text(token: str) -> bool:
    return len(token) > 1 and token[0] == "'"


def is_number(token: str) -> bool:
    return "0" <= token[:1] <= "9" or (token[:1] == "." and "0" <= token[1:2] <= "9")


def number_value(token: str) -> float:
    try:
        value = float(token)
    except ValueError:
        value = float(token.translate(_FORTRAN_EXPONENT))
    if math.isinf(value) or (value == 0 and re.match(r"[0._]*[1-9]", token)):
        raise out_of_range()
    return value
