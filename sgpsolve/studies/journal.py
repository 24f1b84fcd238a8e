"""Files of saved results: the one that `--resume` appends to, and those `--start-from` reads."""

from __future__ import annotations

import json
from pathlib import Path

from sgpsolve.core.result import Result
from sgpsolve.core.result_json import ResultFormatError, from_data, to_json
from sgpsolve.modeling.errors import ProblemError
from sgpsolve.studies.job import Job
from sgpsolve.studies.sources import canonical_path


class Journal:
    """Results are appended as they end, so an interrupted study can carry on."""

    def __init__(self, path: Path) -> None:
        content = path.read_bytes() if path.exists() else b""
        self._earlier = {
            (canonical_path(result.file), result.fingerprint): result
            for result in _parse_lines(content.decode("utf-8-sig", "replace"), path)
            if result.file is not None
        }
        self._file = path.open("ab", buffering=0)
        self._mend_last_line(content)

    def earlier_result(self, job: Job) -> Result | None:
        earlier = self._earlier.get((canonical_path(job.solve.source.path), job.fingerprint()))
        if earlier and earlier.status == "invalid" and _can_be_read(job):
            return None  # an earlier release refused what this one accepts
        return earlier

    def append(self, result: Result) -> None:
        line = memoryview(f"{to_json(result)}\n".encode())
        while line:
            line = line[self._file.write(line) :]

    def close(self) -> None:
        self._file.close()

    def _mend_last_line(self, content: bytes) -> None:
        last = content.rpartition(b"\n")[2]
        if not last:
            return
        try:
            json.loads(last)
        except ValueError:
            self._file.truncate(len(content) - len(last))
        else:
            self._file.write(b"\n")


def _can_be_read(job: Job) -> bool:
    try:
        job.solve.problem()
    except ProblemError:
        return False
    return True


def read_results(path: Path) -> list[Result]:
    """JSON lines, or one result laid out over many lines."""
    content = path.read_bytes()
    text = content.decode(json.detect_encoding(content), "replace")  # PowerShell writes UTF-16
    try:
        whole = json.loads(text)
    except (ValueError, RecursionError):
        return _parse_lines(text, path)
    return [_parse_result(whole, str(path))]


def _parse_lines(text: str, path: Path) -> list[Result]:
    results = []
    for number, line in enumerate(text.split("\n"), start=1):
        try:
            data = json.loads(line)
        except (ValueError, RecursionError):
            if not line.strip() or line.startswith("{"):  # torn by a run that was killed
                continue
            data = None
        results.append(_parse_result(data, f"{path}:{number}"))
    return results


def _parse_result(data: object, place: str) -> Result:
    try:
        return from_data(data)
    except ResultFormatError as error:
        raise ResultFormatError(f"{place}: {error}") from None
