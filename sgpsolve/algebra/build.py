"""Which build is in use: the compiled kernels, or the same source interpreted over NumPy.

`build_kernels.py` puts the binaries in `sgpsolve/_compiled`, with the checksum of every source
that went into them. They are used only while all of those match, so an edit in a clone never
runs against a stale binary. `SGPSOLVE_BUILD=numpy` switches them off.
"""

from __future__ import annotations

import os
import zlib
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
BINARIES = _PACKAGE / "_compiled"
MANIFEST = BINARIES / f"sources{EXTENSION_SUFFIXES[0]}.txt"
"""The build's description, then a line of checksum and path for each source."""


def checksum(path: Path) -> str:
    return str(zlib.crc32(path.read_bytes()))


def _examine() -> tuple[bool, str]:
    if os.environ.get("SGPSOLVE_BUILD") == "numpy":
        return False, "NumPy (chosen by SGPSOLVE_BUILD)"
    try:
        description, *lines = MANIFEST.read_text().splitlines()
    except (OSError, ValueError):
        return False, "NumPy (slower; reinstall with a C compiler and Python's headers to compile)"
    for recorded, _, name in (line.partition(" ") for line in lines):
        if not (_PACKAGE / name).is_file() or checksum(_PACKAGE / name) != recorded:
            return False, f"NumPy (slower; {name} has changed, so reinstall to compile it)"
    return True, description


IS_COMPILED, DESCRIPTION = _examine()


def prefer_binaries(package: str, search_path: list[str]) -> None:
    """For the `__init__` of a package that has kernels: pass its `__name__` and `__path__`."""
    if IS_COMPILED:
        search_path.insert(0, str(BINARIES.joinpath(*package.split(".")[1:])))
