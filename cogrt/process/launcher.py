"""Starts and watches the processes of one run, and ends it. It runs no ABS code."""

import asyncio
import contextlib
import signal
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import Protocol

from cogrt.endings import FailureLog, WaitGraph, clock_note
from cogrt.errors import OUT_OF_MEMORY, AbsError, CogrtError, LimitError, ProcessLostError
from cogrt.process.balancing import Balancing
from cogrt.process.limits import limit_error
from cogrt.process.links import Address, Links
from cogrt.process.nodes import Node
from cogrt.runtime.coordination.coordinator import Coordinator, Quiet
from cogrt.runtime.coordination.placement import too_many_processes
from cogrt.runtime.messaging import messages
from cogrt.runtime.messaging.messages import LAUNCHER, Message, Piece, Sample, Waking, Wire, from_wire, to_wire
from cogrt.runtime.messaging.wire import Codec, Naming
from cogrt.runtime.settings import Settings
from cogrt.values.data import Value
from cogrt.values.rationals import Rat, as_rat

GRACE_SECONDS = 1
"""After an exception has left the main block, the other tasks may go on for this long."""
_SAMPLE_SECONDS = 0.5
_LAST_SAMPLE_SECONDS = 3
_COGS_NAMED = 8


class Console(Protocol):
    def write(self, text: str, notes: Sequence[str], done: Callable[[], None]) -> None:
        """Queue the program's text and lines for stderr. Call `done` once there is room for more."""

    def read_line(self, done: Callable[[str], None]) -> None: ...

    async def drain(self) -> None:
        """Wait until all is written."""


class Client(Naming, Protocol):
    """What the launcher needs of the Python side of a run."""

    def answer(self, future: int, value: Value, stack: tuple[str, ...] | None) -> None: ...

    def error_for(self, thrown: Value, stack: tuple[str, ...], what_it_ended: str) -> AbsError: ...


def how_it_ended(status: int) -> str:
    if status >= 0:
        return "it ran out of memory" if status == OUT_OF_MEMORY else f"it exited with status {status}"
    hint = ", as happens when memory runs out" * (status == -signal.SIGKILL)
    return f"it was killed by {signal.Signals(-status).name}{hint}"


class Process:
    def __init__(self, number: int, node: Node) -> None:
        self.number = number
        self.node = node
        self.pid = 0
        self.address: Address | None = None
        self.wanted_by: list[int] = []
        self.cogs: tuple[str, ...] = ()
        self.lost = False
        self.sample: Sample | None = None
        self.sampled: asyncio.Future[None] | None = None
        self.has_last_sample = False

    def __str__(self) -> str:
        return f"process {self.number} (pid {self.pid} on {self.node.name})"


class Launcher:
    def __init__(
        self,
        settings: Settings,
        nodes: Sequence[Node],
        secret: bytes,
        certificate: bytes | None,
        console: Console,
        host: Client,
        clock_limit: int | Fraction | None,
        has_host: bool,
        is_serving: bool,
    ) -> None:
        """A run that serves the Model API ends only when it is told to, or a process is lost."""
        self.exposed: dict[str, str] = {}
        """The class of each object that has an `HTTPName`."""
        self._is_serving = self._may_be_called = is_serving
        self._announced: CogrtError | None = None
        self.processes: dict[int, Process] = {}
        self.coordinator = Coordinator(
            self._send, self._on_quiet, None if clock_limit is None else as_rat(clock_limit), has_host or is_serving
        )
        self.ended: asyncio.Future[BaseException | None] = asyncio.get_running_loop().create_future()
        self.loss: asyncio.Future[ProcessLostError] = asyncio.get_running_loop().create_future()
        """Also one that comes after the end."""
        self.unreachable: Node | None = None
        """A node that the launcher reaches, but another does not."""
        self.has_quit = self._is_closed = False
        self.on_saved: Callable[[int, messages.Saved], None] = lambda *_: None
        self.ending: Quiet | None = None
        """How the run came to rest; None when it was cut short."""
        self.now: Rat = 0
        """The latest simulated time that any process has shown. One with a lease is ahead of the coordinator."""
        self.failures = FailureLog()
        self._settings = settings
        self._nodes = nodes
        self._console = console
        self._host = host
        self._codec = Codec(host)
        self._links = Links(LAUNCHER, secret, certificate, self, self._start)
        self._outboxes: dict[int, list[Wire]] = {}
        self.balancing = Balancing(settings, self.processes.keys(), self.coordinator.wake, self._send, self._may_move)
        self.is_main_running = self._ends_when_quiet = self._losing = self._grace_over = False
        self.main_error: AbsError | None = None
        self._notices: set[str] = set()
        self._quiet: tuple[Quiet, WaitGraph] | None = (Quiet.NOTHING_TO_DO, WaitGraph([]))

    def start_main(self) -> None:
        self.is_main_running = True
        self.wake_first(messages.Start())

    def restore(self, second_step: Callable[[int], Message], processes: Iterable[int]) -> None:
        self._quiet = None
        self.balancing.begin(second_step, processes)

    def succeed(self, lost: "Launcher") -> None:
        """Take over what was asked of one whose processes are gone."""
        self._is_serving, self.coordinator.clock_limit = lost._is_serving, lost.coordinator.clock_limit
        if lost.has_quit:
            self.quit()
        elif lost._ends_when_quiet:
            self._ends_when_quiet = True

    def wake_first(self, message: Waking) -> None:
        self._quiet = None
        self.coordinator.wake(0, message)

    def end_when_quiet(self) -> None:
        self._ends_when_quiet = True
        if self._quiet is not None:
            self._on_quiet(*self._quiet)

    @property
    def latest_time(self) -> Rat:
        """A process with a lease on the clock can be ahead of the coordinator."""
        return max(self.now, self.coordinator.now)

    def raise_clock_limit(self, by: int) -> Rat | None:
        self._quiet = None if self.coordinator.clock_limit is not None else self._quiet
        self.coordinator.raise_limit(by)
        return self.coordinator.clock_limit

    def stop_serving(self) -> None:
        self._is_serving = False
        self.end_when_quiet()

    def quit(self) -> None:
        self.has_quit = True
        self.end(self._announced)

    def _announce(self, error: CogrtError | None) -> None:
        """While serving, what would have ended the run."""
        if error is not None and type(error) is not type(self._announced):
            self._announced = error
            self._console.write("", [f"{error}\nnote: the Model API goes on until /quit"], lambda: None)

    def end(self, error: BaseException | None = None) -> None:
        if isinstance(error, ProcessLostError) and not self.loss.done():
            self.loss.set_result(error)
        if not self.ended.done():
            self.ended.set_result(error)

    # Messages

    def _send(self, process: int, message: Message) -> None:
        if not self._outboxes:
            asyncio.get_running_loop().call_soon(self._flush)
        self._outboxes.setdefault(process, []).append(to_wire(message))

    def _flush(self) -> None:
        outboxes, self._outboxes = self._outboxes, {}
        for process, wires in () if self._is_closed else outboxes.items():
            self._links.send(process, self._codec.encode(self.coordinator.now, wires))
        self._codec.named.clear()

    def received(self, process: int, batches: list[bytes]) -> bool:
        try:
            for batch in () if self._is_closed else batches:
                now, wires = self._codec.decode(batch)
                self.now = max(self.now, now)
                for wire in wires:
                    self._handle(self.processes[process], from_wire(wire))
        except Exception as error:
            self.end(ProcessLostError(f"{self.processes[process]} sent what cannot be read: {error!r}"))
        self._flush()
        return False  # The loop may be a host's, which has other things to do.

    def _handle(self, sender: Process, message: Message) -> None:
        number = sender.number
        match message:
            case messages.Answer(future, value, stack):
                self._host.answer(future, value, stack)
            case messages.Idle():
                self.balancing.handle(number, message)
                self.coordinator.idle(number, message)
            case messages.Output(pieces):
                self._write(pieces, lambda: self._send(number, messages.Written()))
            case messages.Notice(text) if text not in self._notices:
                self._notices.add(text)
                self._console.write("", [text], lambda: None)
            case messages.Where(wanted):
                self._start(wanted)
                if wanted in self.processes:
                    self.processes[wanted].wanted_by.append(number)
                    self._introduce(self.processes[wanted])
            case messages.Exposed(name, cls):
                self.exposed[name] = cls
            case messages.Hosting(cogs):
                sender.cogs = tuple(cogs) or sender.cogs
            case messages.Load() | messages.Frozen() | messages.Departed():
                self.balancing.handle(number, message)
            case messages.Saved():
                self.on_saved(number, message)
            case messages.Read():
                self._console.read_line(lambda line: self.coordinator.wake(number, messages.Line(line)))
            case messages.Waits(waits):
                self.coordinator.waits(number, waits)
            case messages.LongWaits(waits):
                self.coordinator.long_waits(number, waits)
            case messages.MainEnded(name, exception, stack):
                self._main_ended(name, exception, stack)
            case messages.Sampled(last, sample):
                sender.sample = sample or sender.sample
                sender.has_last_sample |= last
                if sender.sampled is not None and not sender.sampled.done() and last == self.ended.done():
                    sender.sampled.set_result(None)
            case messages.Fault(is_limit, reason):
                self.end(LimitError(reason) if is_limit else self._loss(sender, reason))
            case messages.Unreachable(other, reason):
                # If that process has died, the launcher's own link is about to say so, and more exactly.
                loss = self._loss(self.processes[other], f"the link to it from {sender} failed: {reason}")
                asyncio.get_running_loop().call_later(1.5, self._cut_apart, self.processes[other].node, loss)

    def _cut_apart(self, node: Node, loss: ProcessLostError) -> None:
        self.unreachable = self.unreachable if self._losing or self.loss.done() else node
        self.end(loss)

    def _write(self, pieces: Sequence[Piece], done: Callable[[], None]) -> None:
        text = ""
        for piece in pieces:
            text += piece.text
            if piece.failure is not None and (lines := self.failures.add(piece.failure)):
                self._console.write(text, lines, lambda: None)
                text = ""
        self._console.write(text, [], done)

    def _may_move(self) -> bool:
        return self._quiet is None and self.main_error is None and not (self.ended.done() or self._losing)

    # Processes

    def _start(self, number: int) -> None:
        if number in self.processes or (self.ended.done() and not self._settings.checkpoints):
            return
        if len(self.processes) >= self._settings.processes:
            self.end(too_many_processes(self._settings.processes))
            return
        self.processes[number] = Process(number, self._nodes[self._settings.node_of(number)])
        self._links.spawn(self._bring_up(self.processes[number]))
        if self.balancing.cut is not None:
            self.balancing.cut.include(number)

    async def _bring_up(self, process: Process) -> None:
        try:
            process.pid, process.address = await process.node.start(process.number)
        except CogrtError as error:
            process.lost = True
            self.end(error)
            return
        self._links.connect(process.number, process.address)
        self._introduce(process)

    def _introduce(self, process: Process) -> None:
        while process.address is not None and process.wanted_by:
            self._send(process.wanted_by.pop(), messages.Located(process.number, process.address))

    def link_failed(self, process: int, error: OSError) -> None:
        lost = self.processes[process]
        lost.lost = True
        if lost.sampled is not None and not lost.sampled.done():
            lost.sampled.set_result(None)
        if limit := limit_error(error):
            self.end(limit)
        elif not self._losing and (self._settings.checkpoints or not self.ended.done()):
            self._losing = True
            self._links.spawn(self._explain_loss(lost, error.strerror or "no answer"))

    async def _explain_loss(self, process: Process, reason: str) -> None:
        reason = f"the link to it failed, or its node did: {reason}"
        with contextlib.suppress(TimeoutError, CogrtError):
            reason = how_it_ended(await asyncio.wait_for(process.node.exit_status(process.number), 1))
        self.end(self._loss(process, reason))

    def _loss(self, process: Process, reason: str) -> ProcessLostError:
        names = ", ".join(process.cogs[:_COGS_NAMED]) + " and more" * (len(process.cogs) > _COGS_NAMED)
        return ProcessLostError(f"lost {process}: {reason}\n  COGs on it: {names or 'none had started'}")

    # The end

    def _main_ended(self, name: str, exception: Value, stack: tuple[str, ...] | None) -> None:
        self.is_main_running = False
        if stack is not None:
            self.main_failed(self._host.error_for(exception, stack, f"the main block of {name}"))

    def main_failed(self, error: AbsError) -> None:
        self.main_error = error
        if self._is_serving:
            self._announce(error)
        else:
            asyncio.get_running_loop().call_later(GRACE_SECONDS, self._end_grace)

    def _end_grace(self) -> None:
        if not self.ended.done():
            self._grace_over = True
            self.coordinator.inspect(self.processes)
            asyncio.get_running_loop().call_later(GRACE_SECONDS, self.end, self.main_error)  # If one never answers.

    def _on_quiet(self, how: Quiet, graph: WaitGraph) -> None:
        if self.ended.done():
            return
        if self._is_serving:
            self._quiet = self._quiet if how is Quiet.NOT_AT_ALL else (how, graph)
            self._announce(graph.verdict(None, main_is_stuck=False))
            return
        if how is Quiet.NOT_AT_ALL:
            if graph.cycle or self._grace_over:
                self.end(graph.verdict(self.main_error, main_is_stuck=False))
            return
        self._quiet = how, graph
        if self._losing or not (self._ends_when_quiet or graph.cycle or how is Quiet.CLOCK_LIMIT):
            return
        self.ending = how
        is_over = how is Quiet.NOTHING_TO_DO and not self._may_be_called
        error = graph.verdict(self.main_error, self.is_main_running and is_over, is_over)
        if error is None and (how is Quiet.CLOCK_LIMIT or graph.waits):
            note = clock_note(self.coordinator.now) if how is Quiet.CLOCK_LIMIT else graph.note()
            self._console.write("", [note], lambda: None)
        self.end(error)

    async def sample(
        self, followed: Sequence[int] = (), last: bool = False, histories: bool = False, activities: bool = False
    ) -> None:
        """Refresh each process's counts. One that does not answer in time keeps its earlier ones."""
        asked = []
        for process in self.processes.values():
            if not (process.lost or process.has_last_sample or self._is_closed):
                if last or histories or activities or process.sampled is None or process.sampled.done():
                    process.sampled = asyncio.get_running_loop().create_future()
                    self._send(process.number, messages.AskSample(list(followed), last, histories, activities))
                asked.append(process.sampled)
        if asked:
            # After a clean end every process will answer, however many objects it must go through.
            patience = None if last and self.ending else _LAST_SAMPLE_SECONDS if last or activities else _SAMPLE_SECONDS
            await asyncio.wait(asked, timeout=patience)
        else:
            await asyncio.sleep(0)  # A host that asks in a loop must not keep the first process from starting.

    async def close(self) -> None:
        self.end()
        self._is_closed = True
        await self._links.close()
