"""Names from a model, made safe to write on one line of a terminal or a file."""


def printable(text: str) -> str:
    """The text with each control character as its escape, such as \\n or \\x1b."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)
