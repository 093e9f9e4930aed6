"""The processes of a search. One has the explorer, and any can make single runs."""

import contextlib
import os
import select
import socket
import subprocess
import threading
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple, NoReturn

from cogrt import errors
from cogrt.api.recording import blank_trace
from cogrt.cost.bounds import Bound
from cogrt.cost.models import CostModel
from cogrt.depth import allow_deep_recursion
from cogrt.interop.foreign import ForeignFunctions
from cogrt.process.collector import pace_collector
from cogrt.process.job import Text, check_text, packed, unpacker
from cogrt.process.nodes import python_command
from cogrt.records import restored
from cogrt.reference.evaluate import FRAMES_PER_CALL
from cogrt.reference.leftovers import without_folder
from cogrt.reference.scribe import Scribe
from cogrt.reference.trace import dump
from cogrt.search.campaign import Stretch
from cogrt.search.explorer import Explorer
from cogrt.search.plans import Plan, Subject
from cogrt.search.runner import Runner
from cogrt.search.sequels import sequel_of
from cogrt.search.story import explained
from cogrt.search.verdicts import ENDED, STUCK, Flaw
from cogrt.search.walker import concrete
from cogrt.values.rationals import as_fraction


class Brief(NamedTuple):
    """A `Subject` as it travels, with fractions as text."""

    text: Text
    seed: int
    clock_limit: str | None
    lines: Sequence[str]
    model: str
    weights: dict[str, str]
    bounds: Sequence[tuple[str, str, str, str]]
    searched: Sequence[str]
    most_draws: int


def subject_of(brief: Brief) -> Subject:
    text, program = brief.text, check_text(brief.text)
    weights = {kind: Fraction(each) if "/" in each else int(each) for kind, each in brief.weights.items()}
    return Subject(
        program,
        brief.seed,
        None if brief.clock_limit is None else Fraction(brief.clock_limit),
        brief.lines,
        ForeignFunctions(text.foreign, program.signatures, None, text.datadir),
        CostModel(brief.model, weights),
        [Bound(scope, name, formula, Fraction(allowed)) for scope, name, formula, allowed in brief.bounds],
        brief.searched,
        brief.most_draws,
    )


def trace_of(text: Text, subject: Subject, plan: Plan, stuck: Sequence[str] = ()) -> bytes | None:
    """`stuck` are the places where it is a failure that tasks are left."""
    runner, plan = Runner(subject, records=True), concrete(subject, plan)
    if (status := runner.start(plan.policy(), plan.most_steps).finish()) == STUCK:
        return None
    assert isinstance(runner.machine, Scribe)
    trace = runner.machine.written(blank_trace(text, subject.seed, runner.world.clock_limit))
    trace.stuck = list(map(without_folder, stuck))
    return dump(trace if status == ENDED else replace(trace, until=Fraction(as_fraction(runner.world.now))))


class Searcher:
    """The asking end. Its first answer says that it is ready."""

    def __init__(self, brief: Brief) -> None:
        self._socket, theirs = socket.socketpair()
        self._answers = unpacker()
        with theirs:
            command = python_command(f"from cogrt.api.searchers import serve; serve({theirs.fileno()})")
            self._child = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, pass_fds=[theirs.fileno()], start_new_session=True
            )
        self.ask(*brief)

    def fileno(self) -> int:
        return self._socket.fileno()

    def ask(self, *question: object) -> None:
        with contextlib.suppress(ConnectionError):  # `answer` says so.
            self._socket.sendall(packed(question))

    def answer(self) -> Any:
        while (reply := next(self._answers, None)) is None:
            with contextlib.suppress(ConnectionError):
                if data := self._socket.recv(1 << 20):
                    self._answers.feed(data)
                    continue
            raise errors.ProcessLostError(f"a process of the search was lost, with status {self._child.wait()}")
        failure, value = reply
        if failure is not None:
            raise getattr(errors, failure)(value)
        return value

    def close(self) -> None:
        self._child.kill()
        self._child.wait()
        self._socket.close()


def _end_with(link: socket.socket) -> NoReturn:
    """Also inside an endless function."""
    watch = select.poll()
    watch.register(link, select.POLLHUP)
    watch.poll()
    os._exit(0)


def serve(descriptor: int) -> None:
    link, questions = socket.socket(fileno=descriptor), unpacker()
    threading.Thread(target=_end_with, args=(link,), daemon=True).start()
    allow_deep_recursion(FRAMES_PER_CALL)
    pace_collector()

    def asked() -> Any:
        while (question := next(questions, None)) is None:
            questions.feed(link.recv(1 << 20) or os._exit(0))
        return question

    with contextlib.suppress(ConnectionError):
        try:
            brief = restored(Brief, asked())
            runner, answer = Runner(subject := subject_of(brief)), object()
            explorer = None
            link.sendall(packed((None, None)))
            while True:
                match asked():
                    case "search", stretch:
                        limits, seconds, schedules = restored(Stretch, stretch)
                        explorer = explorer or Explorer(subject, limits)
                        answer = explorer.search(seconds, schedules)
                    case "run", plan:
                        answer = runner.carry_out(restored(Plan, plan))
                    case ("sequel",):
                        answer = sequel_of(subject)
                    case "trace", plan:
                        answer = trace_of(brief.text, subject, restored(Plan, plan))
                    case "explain", plan, flaw:
                        told = explained(runner, concrete(subject, restored(Plan, plan)), Flaw(*flaw))
                        answer = told.message, told.story, trace_of(brief.text, subject, told.plan, Flaw(*flaw).places)
                link.sendall(packed((None, answer)))
        except errors.CogrtError as error:
            link.sendall(packed((type(error).__name__, str(error))))
        except MemoryError:
            link.sendall(packed((errors.LimitError.__name__, "out of memory")))
