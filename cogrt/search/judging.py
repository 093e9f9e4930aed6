"""The verdict on a run that is over: how it ended, its flaws and its cost."""

from cogrt.cost.bounds import excess
from cogrt.endings import TaskFailure, WaitGraph
from cogrt.errors import DeadlockError
from cogrt.reference.runs import ending_of, report_of
from cogrt.reference.waits import wait_graph
from cogrt.search.footprints import WatchedWorld
from cogrt.search.plans import Subject
from cogrt.search.surroundings import Surroundings
from cogrt.search.turns import Run
from cogrt.search.verdicts import BOUND, DEADLOCK, ENDED, EXCEPTION, REDUNDANT, STUCK, Flaw, Verdict
from cogrt.values.data import OBJECT_DEAD, constructor_name

_OBJECT_DEAD = constructor_name(OBJECT_DEAD[0])


def judge(subject: Subject, surroundings: Surroundings, run: Run, status: int) -> Verdict:
    counts = run.turns, run.steps, run.most_steps
    if status == REDUNDANT:
        return Verdict(status, "", {}, (), (), *counts)
    machine, world = run.execution.machine, run.execution.world
    flaws = exceptions(world)
    error = None if status == STUCK else ending_of(machine, status == ENDED, status != ENDED)
    ending = "clock limit" if world.stopped_at_limit else "finished"
    if isinstance(error, DeadlockError):
        flaws.append(
            Flaw(
                DEADLOCK,
                _shape(wait_graph(machine, status == ENDED)),
                str(error).partition("\nbefore that")[0],
            )
        )
    if flaws:
        ending = " and ".join(sorted({flaw.identity if flaw.kind == EXCEPTION else DEADLOCK for flaw in flaws}))
    report = report_of(machine, status == ENDED, 0, 0)
    usage = [(bound, bound.used(report, subject.model)) for bound in subject.bounds]
    flaws += [
        Flaw(BOUND, str(bound), excess(bound, used, subject.model)) for bound, used in usage if used > bound.allowed
    ]
    amounts = [str(subject.model.cost(report.by_kind)), *(str(used) for _, used in usage)]
    output = {
        group.name: "".join(texts) for group, texts in sorted(surroundings.output.items(), key=lambda each: each[0].id)
    }
    return Verdict(status, ending, output, flaws, amounts, *counts)


def exceptions(world: WatchedWorld) -> list[Flaw]:
    """The first of each kind. Meeting a dead object is only the sequel of another."""
    flaws = dict[str, Flaw]()
    failures: list[tuple[TaskFailure, str | None]] = [(each, None) for each in world.failures]
    if world.main.thrown is not None:
        failures.append((TaskFailure.of(world.main.thrown, world.objects[0]), "the run"))
    for failure, ended in [each for each in failures if each[0].constructor != _OBJECT_DEAD] or failures:
        flaw = _exception(failure, ended)
        flaws.setdefault(flaw.identity, flaw)
    return [*flaws.values()]


def _exception(failure: TaskFailure, ended: str | None) -> Flaw:
    where = failure.stack.partition(", from ")[0]
    message = f"{failure.value} ended {ended or f'a {failure.what} of {failure.object}'}, in {failure.stack}"
    return Flaw(EXCEPTION, f"{failure.constructor} in {where}", message)


def _shape(graph: WaitGraph) -> str:
    return " ".join(sorted({graph.waits[index].place for index in graph.cycle or graph.unpaid}))
