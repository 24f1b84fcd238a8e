"""Files as the operating system sees them, whatever they are called."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

AnyPath = str | os.PathLike[str]


def same_file(first: AnyPath, second: AnyPath) -> bool:
    """Sees through symbolic links, hard links and a disk that ignores case.

    Where a file does not exist yet, only the place that its name leads to can be compared.
    """
    try:
        return Path(first).samefile(second)
    except ValueError:  # a name with a null character leads nowhere
        return False
    except OSError:
        places = {os.path.normcase(os.path.realpath(path)) for path in (first, second)}
        return len(places) == 1


def is_regular_file(path: AnyPath) -> bool:
    """False for a pipe, a device, or a name that cannot even be looked up."""
    return os.path.isfile(path)  # noqa: PTH113 (Path.is_file raises for a name that is too long)


@contextmanager
def naming(path: AnyPath) -> Iterator[None]:
    """An error in writing, such as a full disk, does not say which file it concerns."""
    try:
        yield
    except OSError as error:
        error.strerror = error.strerror or str(error)
        error.filename = error.filename or os.fspath(path)
        raise
