"""From a file's bytes, however an editor saved them, to text that YAML accepts."""

from __future__ import annotations

import codecs
import re

from sgpsolve.modeling.errors import ErrorLog, InputError

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LINE_BREAK = re.compile("\r+\n|[\r\x85\u2028\u2029]")
_ODD_SPACE = re.compile("[\x0b\x0c\xa0\u2000-\u200a\u202f\u205f\u3000]")
_INVISIBLE = re.compile("[\xad\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]")
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_CONTROL = re.compile("[\x00-\x08\x0e-\x1f\x7f]")
_UNPRINTABLE = re.compile("[\x80-\x9f\ufffe\uffff]")


def decode(data: bytes, log: ErrorLog) -> str:
    """The text, with plain line breaks and spaces. Line numbers are those an editor shows."""
    encoding = _wide_encoding(data)
    try:
        text = data.decode(encoding) if encoding else data.decode("utf-8", "surrogateescape")
    except UnicodeDecodeError:
        raise _not_text() from None
    text = _LINE_BREAK.sub("\n", text.rstrip("\x1a"))
    if control := _CONTROL.search(text):
        if "\x00" in text or len(_CONTROL.findall(text, 0, 4096)) > 8:
            raise _not_text()
        cause = f"this line holds the control character {control[0]!r}, which is not text"
        raise InputError(cause, "Delete it", text.count("\n", 0, control.start()) + 1)
    if text.isascii():
        return _ODD_SPACE.sub(" ", text)
    if _STRAY_BYTE.search(text):
        text = _as_windows_1252(text, log)
    return _UNPRINTABLE.sub("\ufffd", _INVISIBLE.sub("", _ODD_SPACE.sub(" ", text)))


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of each ASCII character.
    head = data[:200]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) // 4 + 2 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _as_windows_1252(text: str, log: ErrorLog) -> str:
    """Read each byte that is not UTF-8 as Windows-1252: a guess, said aloud where it matters."""
    for number, line in enumerate(text.split("\n"), 1):
        if _STRAY_BYTE.search(line.partition("#")[0]):
            log.warn("this line is not UTF-8, and was read as Windows-1252", number)
            break
    high = bytes(range(0x80, 0x100))
    return text.translate(
        {0xDC00 + byte: c for byte, c in zip(high, high.decode("cp1252", "replace"), strict=True)}
    )


def _not_text() -> InputError:
    return InputError("the file is not text", "Save the problem as plain YAML, in UTF-8", 1)
