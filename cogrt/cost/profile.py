"""What `--profile` found."""

from collections import Counter

from cogrt.records import NamedTuple

RUNTIME, COMPILING = "(cogrt: scheduling and messages)", "(cogrt: compiling)"


class Routine(NamedTuple):
    name: str
    file: str
    line: int

    def __str__(self) -> str:
        return f"{self.name} ({self.file}:{self.line})" if self.file else self.name


class Profile(NamedTuple):
    calls: Counter[Routine]
    """Of each function, by its declaration."""
    seconds: dict[tuple[Routine, ...], float]
    """Outermost first. A method is given by its declaration, and a function by the place of its call."""

    def by_name(self) -> list[tuple[str, float, float]]:
        """Each name with its own time, and that with its callees'; the costliest first."""
        own: dict[str, float] = {routine.name: 0 for routine, _ in self.calls.most_common()}
        whole = dict(own)
        for stack, seconds in self.seconds.items():
            for name in dict.fromkeys(routine.name for routine in stack):
                whole[name] = whole.get(name, 0) + seconds
                own[name] = own.get(name, 0) + seconds * (name == stack[-1].name)
        return sorted(((name, own[name], whole[name]) for name in whole), key=lambda row: (-row[1], -row[2]))
