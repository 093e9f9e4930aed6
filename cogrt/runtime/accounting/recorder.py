"""What `--record` keeps of one process: each COG's decisions and inputs, and what came of them."""

from collections.abc import Sequence
from typing import NamedTuple

from cogrt.cost.kinds import statement_label
from cogrt.runtime.image import Steps
from cogrt.runtime.objects import ActiveObject, Future
from cogrt.values.data import Thrown, Value
from cogrt.values.show import fingerprint, show

AWAIT, WAIT_FOR_FUTURE, WAIT_FOR_GUARD = "await", "future", "guard"


class Decisions(NamedTuple):
    cog: int
    stay: int
    """How often the COG had moved before it took them."""
    events: Sequence[int | str]
    inputs: Sequence[tuple[bool, Value]]
    output: Sequence[str]


class Recording(NamedTuple):
    cogs: Sequence[Decisions]
    statements: Sequence[tuple[int, Sequence[tuple[str, int]]]]
    """For each object, how often it ran each statement."""
    results: Sequence[tuple[int, str]]
    requests: Sequence[tuple[Value, int, int, str, tuple[Value, ...]]]
    """Calls through the Model API: their time, future, target, method and arguments."""


class _Log:
    __slots__ = ("events", "inputs", "now", "output", "stay")

    def __init__(self, stay: int) -> None:
        self.stay = stay
        self.events: list[int | str] = []
        self.inputs: list[tuple[bool, Value]] = []
        self.output: list[str] = []
        self.now: Value = 0


def _decisions(cog: int, log: _Log) -> list[Decisions]:
    """A COG may move without ever having run."""
    is_empty = not (log.events or log.inputs or log.output)
    return [] if is_empty else [Decisions(cog, log.stay, log.events, log.inputs, log.output)]


class Recorder:
    """The events are described in `cogrt.reference.trace`."""

    def __init__(self, paths: list[Steps]) -> None:
        self.now: Value = 0
        self.carried: list[Recording] = []
        """From a checkpoint."""
        self._paths: list[Steps] = list(paths)
        self._logs: dict[int, _Log] = {}
        self._closed: list[Decisions] = []
        self._runs: dict[int, dict[int, int]] = {}
        self._running: set[int] = set()
        self._results: dict[int, str] = {}
        self._requests: list[tuple[Value, int, int, str, tuple[Value, ...]]] = []

    def _log(self, this: ActiveObject) -> _Log:
        log: _Log | None = self._logs.get(this.cog.id)
        if log is None:
            log = self._logs[this.cog.id] = _Log(0)
        return log

    def ran(self, target: ActiveObject, reply: Future | None) -> None:
        if reply is None:
            return  # An init block, which is no decision: it always runs first.
        self._stamped(target).events.append(reply.id)
        self._running.add(id(reply))

    def _stamped(self, target: ActiveObject) -> _Log:
        log: _Log = self._log(target)
        if log.now != self.now:
            log.now = self.now
            log.events.append("@" + show(self.now))
        return log

    def offered(self, target: ActiveObject, tasks: list[int]) -> None:
        self._stamped(target).events.append("?" + ",".join(map(str, tasks)))

    def requested(self, future: int, target: int, method: str, args: tuple[Value, ...]) -> None:
        self._requests.append((self.now, future, target, method, args))

    def note_await(self, this: ActiveObject) -> None:
        self._log(this).events.append(AWAIT)

    def released(self, target: ActiveObject, on_future: bool) -> None:
        self._log(target).events.append(WAIT_FOR_FUTURE if on_future else WAIT_FOR_GUARD)

    def stopped_at(self, target: ActiveObject, number: int) -> None:
        self._log(target).events.append(f"{WAIT_FOR_GUARD}:{number}")

    def resolved(self, future: Future, value: Value, error: Thrown | None) -> None:
        if id(future) in self._running:
            self._running.remove(id(future))
            self._results[future.id] = fingerprint(value) if error is None else "throw " + fingerprint(error.value)

    def add_path(self, steps: Steps) -> int:
        self._paths.append(steps)
        return len(self._paths) - 1

    def note_path(self, this: ActiveObject, path: int) -> None:
        self.add_runs(this, path, 1)

    def add_runs(self, this: ActiveObject, path: int, times: int) -> None:
        runs: dict[int, int] | None = self._runs.get(this.id)
        if runs is None:
            runs = self._runs[this.id] = {}
        runs[path] = runs.get(path, 0) + times

    def note_input(self, this: ActiveObject, value: Value, thrown: bool) -> None:
        self._log(this).inputs.append((thrown, value))

    def note_output(self, this: ActiveObject, text: str) -> None:
        self._log(this).output.append(text)

    def depart(self, cog: int, started: list[Future]) -> int:
        """Return the number of the COG's next stay. `started` are the futures of its tasks that have begun."""
        self._running.difference_update([id(future) for future in started])
        log: _Log = self._logs.pop(cog, _Log(0))
        self._closed += _decisions(cog, log)
        return log.stay + 1

    def arrive(self, cog: int, stay: int, started: list[Future]) -> None:
        self._running.update([id(future) for future in started])
        self._logs[cog] = _Log(stay)

    def recording(self) -> Recording:
        cogs = self._closed + [each for cog, log in self._logs.items() for each in _decisions(cog, log)]
        labels = [[statement_label(kind, span) for kind, span, _ in steps] for steps in self._paths]
        statements = []
        for key, runs in self._runs.items():
            counts: dict[str, int] = {}
            for path, times in runs.items():
                for label in labels[path]:
                    counts[label] = counts.get(label, 0) + times
            statements.append((key, list(counts.items())))
        parts = [*self.carried, Recording(cogs, statements, list(self._results.items()), self._requests)]
        return Recording._make([[each for rows in field for each in rows] for field in zip(*parts, strict=True)])
