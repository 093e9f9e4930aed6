"""Each line's count, from the newest cost report that has the file."""

import json
import os
from typing import Any

from cogrt.cost.document import digest_of
from cogrt.cost.page import document_in
from cogrt.errors import UsageError
from cogrt.files import read_bytes
from cogrt.lsp.workspace import Workspace, stamp_of
from cogrt.records import NamedTuple
from cogrt.syntax.source import Source

_MOST_BYTES = 200 << 20
_MARKS = (b'"format"', b"<title>cogrt")
"""A report has one of these near its start. Other files are not read further."""


class _File(NamedTuple):
    """As a report has it."""

    path: str
    """From the report's folder."""
    digest: str | None
    """Reports of earlier releases have none, and their paths start from the folder that the run began in."""
    counts: dict[int, int]


class Counts(NamedTuple):
    report: str
    by_line: dict[int, int]


def _files_in(path: str) -> list[_File]:
    try:
        if not any(mark in read_bytes(path, 2000) for mark in _MARKS):
            return []
        text = read_bytes(path, _MOST_BYTES).decode()
        document: Any = json.loads(text) if path.lower().endswith(".json") else document_in(text)
        files = {each["file"]: _File(each["from_report"], each["sha256"], {}) for each in document.get("files", ())}
        for each in document["lines"]:
            files.setdefault(each["file"], _File(each["file"], None, {})).counts[int(each["line"])] = int(
                each["instructions"]
            )
        return [file for file in files.values() if isinstance(file.path, str)]
    except (UsageError, ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError):
        return []  # It is some other file.


def _names(name: str, report: str, path: str) -> bool | None:
    """Whether a report's name for a file means this one. None where the folder that the run began in is not found."""
    folder = report
    while folder != (folder := os.path.dirname(folder)):
        if os.path.exists(candidate := os.path.join(folder, name)):
            return os.path.realpath(candidate) == os.path.realpath(path)
    return None if os.path.basename(name) == os.path.basename(path) else False


class Reports:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._read: dict[str, tuple[object, list[_File]]] = {}

    def _files(self, report: str, stamp: object) -> list[_File]:
        if self._read.get(report, (None,))[0] != stamp:
            self._read[report] = stamp, _files_in(report)
        return self._read[report][1]

    def counts(self, source: Source) -> Counts | None:
        """None if the file has been edited since, so that the counts may be wrong."""
        paths = [each for ring in self._workspace.rings(source.path, ".json", ".html", ".htm") for each in ring]
        digest = digest_of(source.text)
        for stamp, report in sorted(((stamp, x) for x in paths if (stamp := stamp_of(x))), reverse=True):
            for file in self._files(report, stamp):
                is_named = _names(file.path, report, source.path)
                if is_named or (is_named is None and file.digest == digest):
                    is_current = file.digest == digest if file.digest else self._is_older(source, stamp)
                    return Counts(report, file.counts) if is_current else None
        return None

    def _is_older(self, source: Source, stamp: tuple[int, int]) -> bool:
        saved = Workspace().source(source.path)
        return saved is not None and saved.text == source.text and (stamp_of(source.path) or stamp) < stamp
