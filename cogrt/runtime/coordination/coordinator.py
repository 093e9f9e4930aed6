"""Decides when nothing can happen any more, and then moves the clock or ends the run.

Each process, when it has nothing to run, reports how many batches it has sent to and received from each
other. The system is quiet exactly when, by the latest reports, every link's two counts agree.

Why one agreement is enough: suppose that some process woke after its last report, and take the first that
did. The batch that woke it was sent before its sender's last report, since the sender had not woken yet. So
the sender counted it and the receiver did not, and as a link keeps its order, that link's counts differ.

A cycle of waits need not wait for quiet. Processes name their long waits now and then, and a cycle among these is
real however old each report is: the first of its tasks to move would need the next one to have moved before it.

A cost that waits for a capacity of zero does not keep the clock going by itself, except up to a clock limit.
"""

from collections.abc import Callable, Iterable, Sequence
from enum import Enum, auto

from cogrt.endings import Wait, WaitGraph
from cogrt.runtime.messaging.messages import LAUNCHER, Advance, AskWaits, Idle, Message, Waking
from cogrt.values.rationals import Rat


class Quiet(Enum):
    NOTHING_TO_DO = auto()
    CLOCK_LIMIT = auto()
    NOT_AT_ALL = auto()
    """The waits were gathered while tasks still run."""


class Coordinator:
    def __init__(
        self,
        send: Callable[[int, Message], None],
        on_quiet: Callable[[Quiet, WaitGraph], None],
        clock_limit: Rat | None = None,
        has_host: bool = False,
    ) -> None:
        """A host can make process 0 busy at any moment, so then no other may move the clock alone."""
        self._has_host = has_host
        self.now: Rat = 0
        self._send = send
        self._on_quiet = on_quiet
        self.clock_limit = clock_limit
        self.pauses: list[Rat] = []
        """Earlier limits at which the clock has stood."""
        self._in_flight: dict[tuple[int, int], int] = {}
        self._timed: dict[int, Idle] = {}
        """The processes to which time matters."""
        self._with_waits: set[int] = set()
        self._asked: set[int] = set()
        self._waits: dict[int, Sequence[Wait]] = {}
        self._reason = Quiet.NOTHING_TO_DO
        self._disturbed = False
        self._long_waits: dict[int, Sequence[Wait]] = {}
        self._to_inspect: set[int] = set()

    def wake(self, process: int, message: Waking) -> None:
        """Send a message that can make a task ready."""
        self._count(LAUNCHER, process, 1)
        self._disturbed = True
        self._send(process, message)

    def raise_limit(self, by: int) -> None:
        if self.clock_limit is not None:
            self.pauses += [self.clock_limit] * (self.now >= self.clock_limit)
            self.clock_limit, self._disturbed = self.clock_limit + by, True
            self._decide()

    def _count(self, sender: int, receiver: int, change: int) -> None:
        if balance := self._in_flight.pop((sender, receiver), 0) + change:
            self._in_flight[sender, receiver] = balance

    def idle(self, process: int, report: Idle) -> None:
        for peer, sent, received in report.links:
            self._count(process, peer, sent)
            self._count(peer, process, -received)
        self.now = max(self.now, report.now)
        self._timed.pop(process, None)
        if report.next_stop is not None or report.reads_clock:
            self._timed[process] = report
        (self._with_waits.add if report.waiting else self._with_waits.discard)(process)
        self._decide()

    def long_waits(self, process: int, waits: Sequence[Wait]) -> None:
        self._long_waits[process] = waits
        if _graph(self._long_waits, at_rest=False).cycle:
            self.inspect(self._long_waits.keys() | self._with_waits)

    def inspect(self, processes: Iterable[int]) -> None:
        """Gather the waits of these processes without waiting for quiet."""
        self._to_inspect.update(processes)
        self._decide()

    def _ask(self, processes: set[int], reason: Quiet) -> None:
        self._asked, self._reason, self._waits, self._disturbed = set(processes), reason, {}, False
        for process in sorted(processes):
            self._send(process, AskWaits())
        if not processes:
            self._on_quiet(reason, WaitGraph([]))

    def waits(self, process: int, waits: Sequence[Wait]) -> None:
        self._waits[process] = waits
        self._asked.remove(process)
        if self._asked:
            return
        at_rest = self._reason is not Quiet.NOT_AT_ALL
        if not (at_rest and self._disturbed):
            self._on_quiet(self._reason, _graph(self._waits, at_rest))
        if self._disturbed or not at_rest:
            self._decide()

    def _decide(self) -> None:
        if self._to_inspect and not self._asked:
            processes, self._to_inspect = self._to_inspect, set()
            self._ask(processes, Quiet.NOT_AT_ALL)
        if self._in_flight or self._asked:
            return
        stops = [report.next_stop for report in self._timed.values() if report.next_stop is not None]
        if stops and self.clock_limit is not None and self.now >= self.clock_limit:
            self._ask(self._with_waits, Quiet.CLOCK_LIMIT)
        elif stops and not (self.clock_limit is None and all(report.is_stalled for report in self._timed.values())):
            self.now = min(stops if self.clock_limit is None else [*stops, self.clock_limit])
            self._advance()
        else:
            self._ask(self._with_waits, Quiet.NOTHING_TO_DO)

    def _advance(self) -> None:
        """The processes that the step does not concern learn the time from the next batch that they get."""
        alarms = {process: report.next_alarm for process, report in self._timed.items()}
        due = [
            process
            for process, alarm in alarms.items()
            if self._timed[process].reads_clock or (alarm is not None and alarm <= self.now)
        ]
        if not due:  # The clock has met its limit.
            self._decide()
        later = [self.clock_limit, *(alarm for process, alarm in alarms.items() if process not in due)]
        horizon = min((time for time in later if time is not None), default=None)
        for process in due:
            self.wake(process, Advance(len(due) == 1 and not (self._has_host and process), horizon))


def _graph(by_process: dict[int, Sequence[Wait]], at_rest: bool) -> WaitGraph:
    return WaitGraph([wait for process in sorted(by_process) for wait in by_process[process]], at_rest)
