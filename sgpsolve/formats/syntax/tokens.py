"""Splits an expression into tokens, accepting the characters that people paste."""

from __future__ import annotations

import math
import re
import unicodedata

from sgpsolve.modeling.arithmetic import out_of_range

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
    if not text.isascii():
        text = _SUPERSCRIPT.sub(lambda raised: f"^({canonical(raised[0])})", text)
        text = unicodedata.normalize("NFC", text.translate(_PASTED))
    if "#" in text:
        text = _COMMENT.sub("", text)
    tokens: list[str] = _TOKEN.findall(text)
    tokens.append(END)
    return tokens


def canonical(name: str) -> str:
    """One spelling for names that look alike, such as the micro sign and the Greek mu."""
    return name if name.isascii() else unicodedata.normalize("NFKC", name)


def is_name(token: str) -> bool:
    return canonical(token).isidentifier()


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
