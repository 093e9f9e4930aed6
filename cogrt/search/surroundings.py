"""What a program under search sees of the outside."""

from collections import defaultdict

from cogrt.endings import TaskFailure
from cogrt.reference.state import Group
from cogrt.search.footprints import OUTPUT, WatchedWorld
from cogrt.search.plans import Subject
from cogrt.values.data import Thrown, Value
from cogrt.values.show import fingerprint


class Surroundings:
    """The same for every schedule: a foreign function is asked once for each argument, and no real time passes."""

    warn_recovered = False

    def __init__(self, subject: Subject) -> None:
        self.world: WatchedWorld
        self._subject = subject
        self._answers: dict[tuple[str, ...], tuple[bool, Value]] = {}
        self.reset()

    def reset(self) -> None:
        self.output = defaultdict[Group, list[str]](list)
        self._lines = iter(self._subject.lines)

    def failed(self, failure: TaskFailure) -> None:
        if failure.what == "scheduler":
            self.world.failures.append(failure)

    def warn(self, line: str) -> None:
        pass

    def write(self, group: Group, text: str) -> None:
        self.output[group].append(text)
        self.world.writes.add((group.id, OUTPUT))

    def ask(self, group: Group, function: str, args: list[Value]) -> Value:
        if function in ("readln", "ms_since_model_start"):
            return next(self._lines, "") if function == "readln" else 0
        if (key := (function, *map(fingerprint, args))) not in self._answers:
            try:
                self._answers[key] = False, self._subject.foreign(function, tuple(args))
            except Thrown as thrown:
                self._answers[key] = True, thrown.value
        is_thrown, value = self._answers[key]
        if is_thrown:
            raise Thrown(value)
        return value
