"""What `--record` keeps of one process: each COG's decisions and inputs, and what came of them."""

from typing import Any

from cogrt.cost.kinds import statement_label
from cogrt.runtime.image import Path
from cogrt.runtime.objects import ActiveObject, Future
from cogrt.values.data import Thrown, Value
from cogrt.values.show import fingerprint, show

AWAIT, WAIT_FOR_FUTURE, WAIT_FOR_GUARD = "await", "future", "guard"


class _Log:
    __slots__ = ("events", "inputs", "now", "output")

    def __init__(self) -> None:
        self.events: list[int | str] = []
        self.inputs: list[tuple[bool, Value]] = []
        self.output: list[str] = []
        self.now: Value = 0


class Recorder:
    """The events are described in `cogrt.reference.trace`."""

    def __init__(self) -> None:
        self.now: Value = 0
        self._logs: dict[int, _Log] = {}
        self._paths: dict[int, dict[int, int]] = {}
        self._running: set[int] = set()
        self._results: dict[int, str] = {}

    def _log(self, this: ActiveObject) -> _Log:
        log = self._logs.get(this.cog.id)
        if log is None:
            log = self._logs[this.cog.id] = _Log()
        return log

    def ran(self, target: ActiveObject, reply: Future | None) -> None:
        if reply is None:
            return  # An init block, which is no decision: it always runs first.
        log = self._log(target)
        if log.now != self.now:
            log.now = self.now
            log.events.append("@" + show(self.now))
        log.events.append(reply.id)
        self._running.add(id(reply))

    def note_await(self, this: ActiveObject) -> None:
        self._log(this).events.append(AWAIT)

    def released(self, target: ActiveObject, on_future: bool) -> None:
        self._log(target).events.append(WAIT_FOR_FUTURE if on_future else WAIT_FOR_GUARD)

    def resolved(self, future: Future, value: Value, error: Thrown | None) -> None:
        if id(future) in self._running:
            self._running.remove(id(future))
            self._results[future.id] = fingerprint(value) if error is None else "throw " + fingerprint(error.value)

    def note_path(self, this: ActiveObject, path: int) -> None:
        paths = self._paths.setdefault(this.id, {})
        paths[path] = paths.get(path, 0) + 1

    def note_input(self, this: ActiveObject, value: Value, thrown: bool = False) -> None:
        self._log(this).inputs.append((thrown, value))

    def note_output(self, this: ActiveObject, text: str) -> None:
        self._log(this).output.append(text)

    def contents(self, paths: list[Path]) -> tuple[Any, ...]:
        logs = [(cog, log.events, log.inputs, log.output) for cog, log in self._logs.items()]
        labels = [[statement_label(kind, span) for kind, span in path] for path in paths]
        statements = []
        for key, runs in self._paths.items():
            counts: dict[str, int] = {}
            for path, times in runs.items():
                for label in labels[path]:
                    counts[label] = counts.get(label, 0) + times
            statements.append((key, list(counts.items())))
        return logs, statements, list(self._results.items())
