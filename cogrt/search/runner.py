"""Makes single runs from the start, one after another, on one machine."""

from typing import TypeVar

from cogrt.cost.models import Amount
from cogrt.reference.machine import Machine
from cogrt.reference.runs import report_of
from cogrt.reference.scribe import Scribe
from cogrt.search.execution import Execution
from cogrt.search.footprints import WatchedWorld
from cogrt.search.judging import Judge
from cogrt.search.plans import Plan, Subject
from cogrt.search.policies import Policy
from cogrt.search.surroundings import Surroundings
from cogrt.search.turns import Run
from cogrt.search.verdicts import ENDED, Peak, Progress, Sighting

W = TypeVar("W", bound=WatchedWorld)


def assembled(subject: Subject, kind: type[W], records: bool = False) -> tuple[W, Machine, Surroundings]:
    surroundings = Surroundings(subject)
    world = kind(subject.program, surroundings, subject.seed, subject.clock_limit)
    world.searched, world.on_fixed = subject.searched, surroundings.note_use
    surroundings.world, surroundings.machine = world, (Scribe if records else Machine)(world)
    return world, surroundings.machine, surroundings


class Runner:
    def __init__(self, subject: Subject, records: bool = False) -> None:
        """One that records makes a single run."""
        self.subject = subject
        self.world, self.machine, self.surroundings = assembled(subject, WatchedWorld, records)
        self.judge = Judge(self.machine, self.surroundings)

    def start(self, policy: Policy, most_steps: int) -> Run:
        self.surroundings.reset(policy)
        return Run(Execution(self.machine, self.world), policy, most_steps)

    def amounts(self) -> list[Amount]:
        """Of the latest run: its cost, and then what counts against each bound."""
        model, report = self.subject.model, report_of(self.machine, True, 0, 0)
        return [model.cost(report.by_kind), *(bound.used(report, model) for bound in self.subject.bounds)]

    def carry_out(self, plan: Plan) -> Progress:
        run = self.start(plan.policy(), plan.most_steps)
        status = run.finish()
        ending, amounts = self.judge.ending(status), list(map(str, self.amounts()))
        peaks = [Peak(measure, amount, plan) for measure, amount in enumerate(amounts) if measure or status == ENDED]
        sighting = Sighting(ending, amounts[0], amounts[0], 1, plan)
        return Progress(1, [sighting], peaks, self.surroundings.held_fixed, run.turns, run.steps)
