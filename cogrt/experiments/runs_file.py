"""The file with a row for each run.

A row is added as soon as its run is done, so whatever stops the sweep, nothing that is done gets lost. The file is
rewritten, atomically, when a new observation needs a column, and at the end, in the order of the plan. It is then the
same for any number of workers. Only the place of each row is kept in memory.
"""

import csv
import os
import tempfile
from array import array
from collections.abc import Callable, Iterator
from typing import BinaryIO, NamedTuple

from cogrt.errors import UsageError
from cogrt.experiments.collecting import number_in
from cogrt.experiments.columns import AFTER_THE_FIGURES, BEFORE_THE_FIGURES, Columns
from cogrt.experiments.grid import Cell
from cogrt.experiments.orders import ERRORS, OK, DeadEnd
from cogrt.experiments.plan import Plan
from cogrt.experiments.sheets import cell_text, line_of, unmarked
from cogrt.files import is_stream, write_atomically

_MOST_OBSERVED = 1000
_LONGEST_MESSAGE = 2000


class Run(NamedTuple):
    number: int
    status: str
    figures: dict[str, int | float]
    """By column."""
    message: str
    command: str
    """That repeats it, if it has failed."""


class RunsFile:
    def __init__(self, path: str | None, plan: Plan, columns: Columns, digest: str) -> None:
        """Without a path, or for a pipe, the rows are kept in a temporary file."""
        self.count = 0
        self._path = path
        self._is_direct = path is not None and not is_stream(path)
        self._plan = plan
        self._columns = columns
        self._digest = digest
        self._observed: list[str] = []
        self._known = set(columns.figures)
        self._places = array("q", [0]) * plan.count
        self._file: BinaryIO | None = None

    def has(self, number: int) -> bool:
        return self._places[number] > 0

    def _header(self) -> list[str]:
        columns = self._columns
        return [*columns.parameters, *BEFORE_THE_FIGURES, *columns.figures, *self._observed, *AFTER_THE_FIGURES]

    def row_of(self, run: Run) -> dict[str, Cell]:
        _, point, seed = self._plan.run_at(run.number)
        figures = map(run.figures.get, [*self._columns.figures, *self._observed])
        lines = [line.strip() for line in run.message.splitlines()]
        lines[:-1] = [line if line.endswith(":") else f"{line};" for line in lines[:-1]]
        message = " ".join(lines)[:_LONGEST_MESSAGE]
        cells = [*(value.cell for value in point), seed, run.status, *figures, message, run.command, self._digest]
        return dict(zip(self._header(), cells, strict=True))

    def _line_of(self, run: Run) -> bytes:
        return line_of(map(cell_text, self.row_of(run).values()))

    def add(self, runs: list[Run]) -> None:
        new = {column for run in runs for column in run.figures} - self._known
        if runs and (new or self._file is None):
            self._rewrite(self.runs(), new)
        if self._file is not None:
            try:
                place = self._file.seek(0, os.SEEK_END)
                self._file.write(b"".join(lines := list(map(self._line_of, runs))))
                self._file.flush()
            except OSError as error:
                raise UsageError(f"cannot write {self._path or 'a temporary file'}: {error.strerror}") from None
            for run, line in zip(runs, lines, strict=True):
                self._places[run.number], place = place, place + len(line)
            self.count += len(runs)

    def runs(self) -> Iterator[Run]:
        """In the order of the plan."""
        file, header = self._file, self._header()

        def read(file: BinaryIO) -> Iterator[Run]:
            for number, place in enumerate(self._places):
                if place:
                    file.seek(place)
                    yield self._run_in(number, dict(zip(header, _cells(file.readline()), strict=True)))

        return iter(()) if file is None else read(file)

    def _run_in(self, number: int, row: dict[str, str]) -> Run:
        names = list(row)[len(self._columns.parameters) + len(BEFORE_THE_FIGURES) : -len(AFTER_THE_FIGURES)]
        figures = {name: _figure(row[name]) for name in names if row[name]}
        return Run(number, row["status"], figures, unmarked(row["message"]), unmarked(row["command"]))

    def _rewrite(self, runs: Iterator[Run], new: set[str]) -> None:
        if len(self._observed) + len(new) > _MOST_OBSERVED:
            raise DeadEnd(f"the program observes more than {_MOST_OBSERVED:,} names, and each needs its columns")
        self._observed, self._known = sorted({*self._observed, *new}), self._known | new
        places, count = array("q", [0]) * len(self._places), 0

        def lines() -> Iterator[bytes]:
            nonlocal count
            yield (line := line_of(map(cell_text, self._header())))
            place = len(line)
            for run in runs:
                yield (line := self._line_of(run))
                places[run.number], place, count = place, place + len(line), count + 1

        try:
            if self._path is not None and self._is_direct:
                write_atomically(self._path, lines())
                file: BinaryIO = open(self._path, "r+b")  # noqa: SIM115
            else:
                file = tempfile.TemporaryFile()  # noqa: SIM115
                file.writelines(lines())
        except OSError as error:
            raise UsageError(f"cannot write {self._path or 'a temporary file'}: {error.strerror}") from None
        self.close()
        self._file, self._places, self.count = file, places, count

    def finish(self) -> None:
        if self._path is None or self._file is None:
            return
        # From now on the file is the user's to change, so the rows are read from a copy.
        self._is_direct = False
        self._rewrite(self.runs(), set())
        self._file.seek(0)
        write_atomically(self._path, self._file)

    def close(self) -> None:
        if self._file is not None:
            self._file.close()

    def resume(self, is_final: Callable[[Run], bool]) -> None:
        """Take in the runs of the file, if there is one. Those that are not final are left out, and so made again."""
        if self._path is None or not self._is_direct or not os.path.exists(self._path):
            return
        try:
            with open(self._path, "rb") as file:
                if first := file.readline():
                    header = [unmarked(each) for each in self._fields(first, 1)]
                    new = self._observed_in(header)
                    self._rewrite(filter(is_final, self._earlier(file, header)), new)
        except OSError as error:
            raise UsageError(f"cannot read {self._path}: {error.strerror}") from None

    def _refuse(self, reason: str) -> UsageError:
        return UsageError(f"cannot resume from {self._path}: {reason}")

    def _fields(self, line: bytes, number: int) -> list[str]:
        try:
            return _cells(line)
        except (UnicodeDecodeError, csv.Error):
            raise self._refuse(f"line {number} is not CSV in UTF-8") from None

    def _observed_in(self, header: list[str]) -> set[str]:
        own, tail = self._header(), len(AFTER_THE_FIGURES)
        if header[: len(own) - tail] != own[:-tail] or header[-tail:] != own[-tail:] or len(set(header)) < len(header):
            raise self._refuse(f"its first line does not have this sweep's columns, {','.join(own)}")
        return set(header[len(own) - tail : -tail])

    def _earlier(self, file: BinaryIO, header: list[str]) -> Iterator[Run]:
        """A last line that is cut short is a run that was being written when the sweep was killed."""
        points = {tuple([cell_text(value.cell) for value in each]): at for at, each in enumerate(self._plan.points)}
        width, seen = len(self._columns.parameters), bytearray(self._plan.count)
        for line_number, line in enumerate(file, 2):
            if not line.strip() or not (line.endswith(b"\n") or line.rstrip().endswith(self._digest.encode())):
                continue
            cells = self._fields(line, line_number)
            if len(cells) != len(header) or cells[width + 1] not in (OK, *ERRORS):
                raise self._refuse(f"line {line_number} is not the row of a run")
            if cells[-1] != self._digest:
                raise self._refuse(f"line {line_number} comes from another version of the program, or other flags")
            position, seed = points.get(tuple(cells[:width])), number_in(cells[width])
            number = self._plan.number_of(position, seed) if position is not None and type(seed) is int else None
            if number is None or seen[number]:
                raise self._refuse(f"the run on line {line_number} is there twice, or is no part of this sweep")
            seen[number] = True
            try:
                yield self._run_in(number, dict(zip(header, cells, strict=True)))
            except ValueError as error:
                raise self._refuse(f"on line {line_number}, {error}") from None


def _cells(line: bytes) -> list[str]:
    if len(line) > csv.field_size_limit():
        csv.field_size_limit(len(line))
    return next(csv.reader([line.decode("utf-8-sig").rstrip("\r\n")], strict=True))


def _figure(text: str) -> int | float:
    if (number := number_in(text)) is None:
        raise ValueError(f"`{text[:40]}` is not a number")
    return number
