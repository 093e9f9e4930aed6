"""The verdict on a run that is over: how it ended, what it leaves waiting, and its flaws."""

from collections.abc import Sequence

from cogrt.endings import TaskFailure, WaitGraph
from cogrt.errors import DeadlockError
from cogrt.reference.leftovers import Leftovers, Waiting, report_stuck
from cogrt.reference.machine import Machine
from cogrt.reference.runs import ending_of
from cogrt.reference.waits import wait_graph
from cogrt.reference.world import World
from cogrt.search.surroundings import Surroundings
from cogrt.search.verdicts import CLOCK_LIMIT, DEADLOCK, ENDED, ENDLESS, EXCEPTION, FINISHED, STUCK, Ending, Flaw
from cogrt.values.data import OBJECT_DEAD, constructor_name

_OBJECT_DEAD = constructor_name(OBJECT_DEAD[0])


class Judge:
    def __init__(self, machine: Machine, surroundings: Surroundings) -> None:
        self.leftovers = Leftovers(machine)
        self._machine = machine
        self._surroundings = surroundings

    def ending(self, status: int) -> Ending:
        world = self._machine.world
        if status != ENDED:
            return Ending("", (), (), exceptions(world) if status == STUCK else self._flaws(at_rest=False))
        if world.stopped_at_limit:
            self._surroundings.note_clock_limit()
        how = CLOCK_LIMIT if world.stopped_at_limit else FINISHED
        return self._described(how, self.leftovers.at_rest(), self._flaws(at_rest=True))

    def endless(self, waiting: Sequence[Waiting]) -> Ending:
        return self._described(ENDLESS, waiting, self._flaws(at_rest=False))

    def _described(self, how: str, waiting: Sequence[Waiting], flaws: tuple[Flaw, ...]) -> Ending:
        flaws = flaws or self._stuck_main(waiting)
        how = " and ".join(sorted({flaw.identity if flaw.kind == EXCEPTION else DEADLOCK for flaw in flaws})) or how
        by_cog = sorted(self._surroundings.output.items(), key=lambda each: each[0].id)
        return Ending(how, tuple([(cog.name, "".join(texts)) for cog, texts in by_cog]), tuple(waiting), flaws)

    def _stuck_main(self, waiting: Sequence[Waiting]) -> tuple[Flaw, ...]:
        """Also while others go on, a main block that cannot finish is a deadlock."""
        world = self._machine.world
        places = [each.place for each in waiting if each.for_good and each.object == world.objects[0].name]
        if world.main.resolved or not places:
            return ()
        return (Flaw(DEADLOCK, f"waiting at {places[0]}", report_stuck(waiting, places), tuple(places)),)

    def _flaws(self, at_rest: bool) -> tuple[Flaw, ...]:
        flaws = exceptions(self._machine.world)
        if isinstance(error := ending_of(self._machine, at_rest, has_quit=not at_rest), DeadlockError):
            shape = _shape(wait_graph(self._machine, at_rest))
            flaws += (Flaw(DEADLOCK, shape, str(error).partition("\nbefore that")[0]),)
        return flaws


def exceptions(world: World) -> tuple[Flaw, ...]:
    """The first of each kind. Meeting a dead object is only the sequel of another."""
    flaws = dict[str, Flaw]()
    failures: list[tuple[TaskFailure, str | None]] = [(each, None) for each in world.failures]
    if world.main.thrown is not None:
        failures.append((TaskFailure.of(world.main.thrown, world.objects[0]), "the run"))
    for failure, ended in [each for each in failures if each[0].constructor != _OBJECT_DEAD] or failures:
        message = f"{failure.value} ended {ended or f'a {failure.what} of {failure.object}'}, in {failure.whereabouts}"
        flaws.setdefault(identity_of(failure), Flaw(EXCEPTION, identity_of(failure), message))
    return tuple(flaws.values())


def identity_of(failure: TaskFailure) -> str:
    return f"{failure.constructor} in {failure.stack.partition(', from ')[0]}"


def _shape(graph: WaitGraph) -> str:
    return " ".join(sorted({graph.waits[index].place for index in graph.cycle or graph.unpaid}))
