"""All the runs of a sweep. Each has a number, which gives its place in the runs' file: by point, and then by seed."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property

from cogrt.check.defines import chosen_numbers, is_plain
from cogrt.errors import UsageError
from cogrt.experiments.grid import MOST_RUNS, Axis, Point, points_of
from cogrt.experiments.orders import Defines, Order


class Plan:
    def __init__(self, axes: Sequence[Axis], seeds: Sequence[int], may_choose: bool) -> None:
        """`may_choose` says that the program can be compiled for several values at once."""
        self.axes = axes
        self.seeds = seeds
        self.points = points_of(axes)
        self.count = len(self.points) * len(seeds)
        if not 0 < self.count <= MOST_RUNS:
            raise UsageError(f"a sweep makes from 1 to {MOST_RUNS:,} runs, and this one would make {self.count:,}")
        for axis in axes:
            if len({str(value.cell) for value in axis.values}) < len(axis.values):
                raise UsageError(f"-D {axis.name}: a value is given twice")
        if not isinstance(seeds, range) and len({seed % (1 << 64) for seed in seeds}) < len(seeds):
            raise UsageError("a seed is given twice, which would make the intervals too narrow")
        texts = {axis.name: [value.text for value in axis.values] for axis in axes}
        self.choices = {name: each for name, each in texts.items() if may_choose and all(map(is_plain, each))}

    def run_at(self, number: int) -> tuple[int, Point, int]:
        """The position of its point, the point, and its seed."""
        position, turn = divmod(number, len(self.seeds))
        return position, self.points[position], self.seeds[turn]

    def number_of(self, position: int, seed: int) -> int | None:
        turns = self.seeds if isinstance(self.seeds, range) else self._turns
        if seed not in turns:
            return None
        return position * len(self.seeds) + (turns.index(seed) if isinstance(turns, range) else turns[seed])

    @cached_property
    def _turns(self) -> dict[int, int]:
        return {seed: turn for turn, seed in enumerate(self.seeds)}

    def orders(self, is_done: Callable[[int], bool]) -> Iterator[tuple[Defines, Order]]:
        """Within one compilation the seeds vary slowest, so a sweep that is stopped has something on each point."""
        numbers = {name: dict(zip(each, chosen_numbers(each), strict=True)) for name, each in self.choices.items()}
        groups: dict[Defines, list[tuple[int, tuple[int, ...]]]] = {}
        for position, point in enumerate(self.points):
            texts = {axis.name: value.text for axis, value in zip(self.axes, point, strict=True)}
            defines = tuple([each for each in texts.items() if each[0] not in numbers])
            chosen = tuple([by_text[texts[name]] for name, by_text in numbers.items()])
            groups.setdefault(defines, []).append((position, chosen))
        for defines, points in groups.items():
            for turn, seed in enumerate(self.seeds):
                for position, chosen in points:
                    if not is_done(number := position * len(self.seeds) + turn):
                        yield defines, Order(number, seed, chosen)
