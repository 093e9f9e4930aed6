"""What a program under search sees of the outside, and which parts of that it has used."""

from collections import defaultdict
from typing import NamedTuple

from cogrt.endings import TaskFailure
from cogrt.reference.machine import Machine
from cogrt.reference.state import Group
from cogrt.reference.world import DURATIONS, RANDOM
from cogrt.search.footprints import OUTPUT, WatchedWorld
from cogrt.search.plans import Subject
from cogrt.search.policies import Policy
from cogrt.syntax.source import Span
from cogrt.values.data import Thrown, Value
from cogrt.values.show import fingerprint, show

INPUT, FOREIGN, REAL_TIME, CLOCK_LIMIT = "input", "foreign", "real_time", "clock_limit"


class Question(NamedTuple):
    """A draw or a window of time, with what the policy made of it."""

    group: Group
    span: Span
    function: str
    args: list[Value]
    answer: Value


class Surroundings:
    """The same for every schedule: a foreign function is asked once for each argument, and no real time passes."""

    warn_recovered = False

    def __init__(self, subject: Subject) -> None:
        self.world: WatchedWorld
        self.machine: Machine
        self.held_fixed: dict[str, str] = {}
        """A sentence for each thing that some run has used, and that the search does not vary."""
        self._subject = subject
        self._answers: dict[tuple[str, ...], tuple[bool, Value]] = {}
        self.reset(Policy())

    def reset(self, policy: Policy) -> None:
        self.policy = policy
        self.output = defaultdict[Group, list[str]](list)
        self.questions: list[Question] = []
        self.lines_read = 0

    def failed(self, failure: TaskFailure) -> None:
        if failure.what == "scheduler":
            self.world.failures.append(failure)

    def warn(self, line: str) -> None:
        pass

    def write(self, group: Group, text: str) -> None:
        self.output[group].append(text)
        self.world.writes.add((group.id, OUTPUT))

    def note_use(self, what: str) -> None:
        if what in self.held_fixed:
            return
        where = f"as at {self.machine.position[1]}"
        self.held_fixed[what] = {
            RANDOM: f"`random` drew only from seed {self._subject.seed}, {where}; --search random tries each result",
            DURATIONS: f"times within a `duration` window were not searched, {where}; --search durations tries them",
            INPUT: f"`readln` got the same input in every schedule, {where}",
            FOREIGN: f"a foreign function gave one result for the same arguments, {where}",
            REAL_TIME: f"`ms_since_model_start` was always 0, {where}",
        }[what]

    def note_clock_limit(self) -> None:
        self.held_fixed[CLOCK_LIMIT] = f"nothing after the clock limit, {show(self.world.clock_limit)}, was searched"

    def ask(self, group: Group, function: str, args: list[Value]) -> Value:
        if function in (RANDOM, DURATIONS):
            span = self.machine.position[1]
            answer = self.policy.answer(group, span, function, args)
            self.questions.append(Question(group, span, function, args, answer))
            return answer
        self.note_use({"readln": INPUT, "ms_since_model_start": REAL_TIME}.get(function, FOREIGN))
        if function == "readln":
            return self._next_line()
        return 0 if function == "ms_since_model_start" else self._foreign(function, args)

    def _next_line(self) -> str:
        if self.lines_read == len(self._subject.lines):
            return ""
        self.lines_read += 1
        return self._subject.lines[self.lines_read - 1]

    def _foreign(self, function: str, args: list[Value]) -> Value:
        if (key := (function, *map(fingerprint, args))) not in self._answers:
            try:
                self._answers[key] = False, self._subject.foreign(function, tuple(args))
            except Thrown as thrown:
                self._answers[key] = True, thrown.value
        is_thrown, value = self._answers[key]
        if is_thrown:
            raise Thrown(value)
        return value
