"""Several runtimes and a coordinator in memory, with steps, deliveries and pauses in a seeded random order."""

import os
import traceback
from collections import defaultdict, deque
from functools import lru_cache
from itertools import count
from math import inf
from random import Random
from types import SimpleNamespace

from cogrt.api.outline import outline_of
from cogrt.api.program import Program
from cogrt.api.recording import assemble_trace
from cogrt.checkpoints.restoring import deal
from cogrt.codegen.module import compile_program
from cogrt.lower.form import Variant
from cogrt.native.tiering import Tiering
from cogrt.process.accounts import Sampled, merge_samples
from cogrt.process.job import Text, check_text, packed, unpacked
from cogrt.records import restored
from cogrt.reference.runs import replay
from cogrt.runtime.coordination.coordinator import Coordinator, Quiet
from cogrt.runtime.messaging import messages
from cogrt.runtime.messaging.messages import LAUNCHER, Sample, can_wake, from_wire, to_wire
from cogrt.runtime.messaging.wire import Codec
from cogrt.runtime.migration.cut import Cut, moving
from cogrt.runtime.runtime import Runtime
from cogrt.runtime.saving.loader import Loader
from cogrt.runtime.saving.saver import NotNow, Saver
from cogrt.runtime.settings import Services, Settings
from cogrt.values.data import Thrown, from_items

STACK_BYTES = 6 << 20
LAST = messages.AskSample((), last=True, histories=True, activities=False)


def answer(function, args):
    """What every query and every foreign function gives. The latter take a number and a string."""
    if function == "_query":
        return from_items([3, 1 << 62])
    number, text = args
    if number % 5 == 2:
        raise Thrown(("ForeignException", text))
    return number + len(text)


def program_of(source, name="test.abs", exposes=False):
    text = Text(((name, source),), (), None, None, exposes=exposes)
    checked = check_text(text)
    return Program(text, outline_of(checked), checked)


def build(source, name="test.abs", recording=True, native=False, saved=False):
    program = program_of(source, name)
    return program, compile_program(
        program.checked, Variant(recording, metered=True, native=native, movable=True, saved=saved)
    )


cached_build = lru_cache(16)(build)


class _Input:
    """Numbered lines. Like the launcher, it gives again those that a checkpoint has missed."""

    def __init__(self):
        self._numbers, self._ahead, self._missed = count(1), deque(), []

    def next_line(self):
        self._missed.append(line := self._ahead.popleft() if self._ahead else f"line {next(self._numbers)}")
        return line

    def saved(self, lines):
        self._missed = [line for line in self._missed if line not in lines]

    def restart(self, unread):
        self._ahead, self._missed = deque([*unread, *self._missed, *self._ahead]), []


class Simulation:
    most_restarts = inf
    forks = True
    """Saving uses a process up. A fork costs time, but without one a refusal to save ends the run with `NotNow`."""

    def __init__(
        self, built, seed, placement="pool", processes=4, recording=True, compile_after=0, moves=0.0, losses=0.0
    ):
        """With a native build, each process compiles everything when it has run at most `compile_after` tasks.

        `moves` is the chance, at each step, that some COGs are told to move. `losses` is that of a checkpoint, after
        which all processes are replaced.
        """
        self.moved, self._moves, self._cut = 0, moves, None
        self.program, self.compiled = built
        self.seed, self.compilations = seed, [self.compiled]
        self.restarts = self.refusals = self.turns = self._latest = 0
        self._input, self._lines_arrived = _Input(), defaultdict(list)
        self.changed_over = False
        """Whether a process has run Python, and then machine code."""
        self._losses, self._parts = losses, {}
        self.settings = Settings(placement, processes, seed, False, recording, 1 << 60 if recording else 0)
        self.settings = self.settings._replace(checkpoints=bool(losses))
        self.runtimes, self.tierings, self._uncompiled_turns = {}, {}, {}
        self._turns_in_python = Random(seed).randint(min(1, compile_after), compile_after)
        self.whole_slices = self._has_run = False
        self.links = defaultdict(deque)
        self.output = ""
        self.main_ended = self.graph = self.early_cycle = None
        self._advancing = False
        self._chance = Random(seed)
        # Some links and processes are far slower than others, which is what lets messages overtake.
        self._speeds = defaultdict(lambda: self._chance.choice((1, 1, 10, 100)))
        claims = iter(range(1, processes))
        self._claim = lambda: next(claims, None)
        self._codec = Codec(SimpleNamespace(name_of=None, adopt=lambda *_: None))
        self._coordinator = Coordinator(self._send, self._on_quiet)

    def _send(self, process, message):
        if isinstance(message, messages.Advance) and not self._advancing:
            self._assert_quiet()
            self._advancing = True
        self.links[LAUNCHER, process].append(self._codec.encode(self._coordinator.now, [to_wire(message)]))

    def _on_quiet(self, how, graph):
        if how is Quiet.NOT_AT_ALL:
            self.early_cycle = self.early_cycle or graph.cycle
            return
        self._assert_quiet()
        self.graph = graph

    def _assert_quiet(self):
        busy = [number for number, runtime in self.runtimes.items() if not runtime.is_idle]
        in_flight = [
            link for link, batches in self.links.items() if LAUNCHER not in link and any(map(self._is_work, batches))
        ]
        assert not busy and not in_flight, f"judged idle with seed {self.seed}: busy {busy}, in flight {in_flight}"

    def _is_work(self, batch):
        _, wires = self._codec.decode(batch)
        return can_wake(wires)

    def runtime(self, number):
        if number not in self.runtimes:
            if self._cut is not None and number not in self._frozen:
                self._frozen.add(number)
                self._cut.include(number)
            longest = self._chance.choice((2, 6, 100, 4000))
            services = Services(self._claim, lambda: 0.0, answer, lambda: self._chance.randint(1, longest))
            self.runtimes[number] = Runtime(number, self.compiled.image, self.settings, services)
            if self.compiled.unit.program.variant.native:
                self.tierings[number] = Tiering(self.compiled, self.runtimes[number], STACK_BYTES, None)
                self._uncompiled_turns[number] = self._turns_in_python
        return self.runtimes[number]

    def _flush(self, number):
        for receiver, batch in self.runtimes[number].take_batches():
            self.links[number, receiver].append(batch)

    def deliver(self, sender, receiver):
        batch = self.links[sender, receiver].popleft()
        if receiver == LAUNCHER:
            now, wires = self._codec.decode(batch)
            self._latest = max(self._latest, now)
            any(self._at_launcher(sender, from_wire(wire)) for wire in wires)
            return
        if sender == LAUNCHER:
            orders = map(from_wire, self._codec.decode(batch)[1])
            self._lines_arrived[receiver] += [each.text for each in orders if isinstance(each, messages.Line)]
            for message in self.runtime(receiver).orders.receive(batch):
                if isinstance(message, messages.Save):
                    self._input.saved(self._lines_arrived.pop(receiver))
                    self._save(receiver)
                elif isinstance(message, messages.Restore):
                    Loader(self.runtimes[receiver].state, message).load()
        else:
            self.runtime(receiver).receive(sender, batch)
        self._flush(receiver)

    def _at_launcher(self, sender, message):
        self._advancing = False
        match message:
            case messages.Output(pieces):
                self.output += "".join(piece.text for piece in pieces)
                self._send(sender, messages.Written())
            case messages.Idle():
                self._coordinator.idle(sender, message)
            case messages.LongWaits(waits):
                self._coordinator.long_waits(sender, waits)
            case messages.Waits(waits):
                self._coordinator.waits(sender, waits)
            case messages.Read():
                self._coordinator.wake(sender, messages.Line(self._input.next_line()))
            case messages.Frozen(links):
                self._cut.frozen(sender, links)
            case messages.Departed(parcels):
                self._cut.departed(sender, parcels)
                if self._cut.moved is not None:
                    self.moved, self._cut = self.moved + self._cut.moved, None
                    parts, self._parts = [part for _, part in sorted(self._parts.items())], {}
                    self.refusals += None in parts
                    if parts and None not in parts:
                        self._restart(parts)
                        return True
            case messages.MainEnded():
                self.main_ended = message

    def _run_task(self, number):
        runtime, self._has_run = self.runtimes[number], True
        self.turns += 1
        if number in self.tierings:
            if not self._uncompiled_turns[number]:
                self.tierings[number].compile_all()
                self.changed_over |= self._turns_in_python > 0
            self._uncompiled_turns[number] -= 1
        runtime.dispatcher.run(one_task=not self.whole_slices)
        if self._chance.random() < 0.05:
            runtime.reporter.report_long_waits(runtime.is_idle)
        self._flush(number)

    def _report(self, number):
        self.runtimes[number].reporter.report_idle()
        self.runtimes[number].creation.drop_scratch()
        self._flush(number)

    def _release(self, number):
        self.runtimes[number].outbox.send_releases()
        self._flush(number)

    def _choices(self):
        choices = [(self.deliver, *link) for link, batches in self.links.items() if batches]
        for number, runtime in self.runtimes.items():
            if runtime.can_run:
                choices.append((self._run_task, number))
            elif runtime.is_idle and runtime.reporter.has_news:
                choices.append((self._report, number))
            if runtime.references.with_releases and not runtime.mover.is_frozen:
                choices.append((self._release, number))
        return choices

    def _start_move(self):
        orders, chance = [], self._chance
        for source, runtime in list(self.runtimes.items()):
            cogs = list(dict.fromkeys(this.cog.id for this in runtime.sampler._ledger.living()))
            for _ in range(chance.randrange(3)):
                destination = chance.choice([each for each in range(self.settings.processes) if each != source])
                chosen = chance.sample(cogs, chance.randint(0, len(cogs))) if chance.random() < 0.8 else None
                orders.append(messages.Order(source, destination, chosen))
        self._frozen = {*self.runtimes, *(order.destination for order in orders)}
        self._cut = Cut(moving(orders), sorted(self._frozen), self._coordinator.wake, self._send)

    def _start_saving(self):
        self._frozen, self._parts = {0, *self.runtimes}, {}
        self._cut = Cut(lambda _: messages.Save(0), sorted(self._frozen), self._coordinator.wake, self._send)

    def _save(self, number):
        """In a fork, like a real process. It may find that it cannot."""
        if not self.forks:
            self._parts[number] = restored(messages.Part, unpacked(packed(Saver(self.runtimes[number].state).part())))
            return
        reader, writer = os.pipe()
        if not (child := os.fork()):
            try:
                with open(writer, "wb") as pipe:
                    try:
                        pipe.write(packed((Saver(self.runtimes[number].state).part(), None)))
                    except Exception as error:
                        pipe.write(packed((None, None if isinstance(error, NotNow) else traceback.format_exc())))
            finally:
                os._exit(0)
        os.close(writer)
        with open(reader, "rb") as pipe:
            part, failure = unpacked(pipe.read())
        os.waitpid(child, 0)
        assert failure is None, failure
        self._parts[number] = part and restored(messages.Part, part)

    def _restart(self, parts):
        """Every process is lost. Others take over, in another number, and from another compilation if there is one."""
        processes = self._chance.randint(1, 4) if self.settings.placement != "dedicated" else self.settings.processes
        self.settings, shares = self.settings._replace(processes=processes), deal(parts, processes, True)
        others = [each for each in self.compilations if each is not self.compiled]
        self.compiled = self._chance.choice(others or self.compilations)
        self.runtimes, self.tierings, self.restarts = {}, {}, self.restarts + 1
        self.links.clear()
        self._lines_arrived.clear()
        self._input.restart([line for part in parts for line in part.unread])
        claims = (each for each in range(1, processes) if each not in shares)
        self._claim = lambda: next(claims, None)
        self._coordinator = Coordinator(self._send, self._on_quiet)
        self._coordinator.now, self._frozen = self._latest, set(shares)
        self._cut = Cut(shares.get, shares, self._coordinator.wake, self._send)

    def _step(self, choices):
        self._take(choices)
        may_save = self._losses and self._has_run and self.restarts < self.most_restarts
        if may_save and self.graph is self._cut is None and self._chance.random() < self._losses:
            self._has_run = False
            self._start_saving()
        # Only once a task has run since the last, or moves alone could keep a run from ending.
        if (
            self._moves
            and self._has_run
            and self.settings.processes > 1
            and self.graph is None
            and self._cut is None
            and self._chance.random() < self._moves
        ):
            self._has_run = False
            self._start_move()

    def _take(self, choices):
        weights = [self._speeds[action.__name__, *args] for action, *args in choices]
        action, *args = self._chance.choices(choices, weights)[0]
        action(*args)

    def run(self, after_each_step=lambda: None):
        self._coordinator.wake(0, messages.Start())
        while self.graph is None:
            choices = self._choices()
            assert choices, f"the end was never noticed with seed {self.seed}"
            self._step(choices)
            after_each_step()
        return self

    def run_until(self, condition):
        """For programs that never end."""
        self._coordinator.wake(0, messages.Start())
        for _ in range(200_000):
            if condition():
                return self
            self._step(self._choices())
        raise AssertionError(f"never happened with seed {self.seed}")

    def free_all_that_can_be(self):
        while choices := self._choices():
            self._step(choices)

    def report(self):
        processes = [
            Sampled(
                number=number,
                pid=number,
                node="memory",
                sample=Sample(*runtime.sampler.sample((), True), runtime.details.sample(LAST), 0, 0, None),
            )
            for number, runtime in self.runtimes.items()
        ]
        return merge_samples(processes, self.program.outline.sites, 1 << 60, True, self._coordinator.now)

    def trace(self):
        return assemble_trace(
            self.program, self.seed, None, [each.recorder.recording() for each in self.runtimes.values()], self.report()
        )

    def replayed(self, trace=None):
        return replay(self.program.checked, self.program.paths, trace or self.trace())

    def confirmed(self):
        """The reference machine, given the same schedule, must print, count and end the same."""
        outcome = self.replayed()
        assert outcome.difference is None, f"seed {self.seed}: {outcome.difference}"
        # A main block that waits is not stuck while a call through the Model API could still help it.
        deadlocked = self.graph.cycle or (self.main_ended is None and not self.program.text.exposes)
        has_failed = self.main_ended is not None and self.main_ended.stack
        expected = "DeadlockError" if deadlocked else "AbsError" if has_failed else "NoneType"
        assert type(outcome.error).__name__ == expected, f"seed {self.seed}"
        return self


def simulate(source, seed=0, name="test.abs", native=False, others=(), **options):
    """A run that the reference machine has confirmed."""
    simulation = Simulation(cached_build(source, name, native=native, saved="losses" in options), seed, **options)
    simulation.compilations += others
    return simulation.run().confirmed()


def printed(source, **options):
    simulation = simulate(source, **options)
    assert simulation.main_ended.exception is None, simulation.main_ended
    return simulation.output.splitlines()
