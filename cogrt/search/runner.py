"""Carries out plans, one after another, on one machine."""

import time

from cogrt.reference.machine import Machine
from cogrt.reference.scribe import Scribe
from cogrt.search.backtracking import Backtracking
from cogrt.search.execution import Execution
from cogrt.search.footprints import WatchedWorld
from cogrt.search.judging import judge
from cogrt.search.plans import Plan, Subject
from cogrt.search.policies import Policy, Systematic
from cogrt.search.surroundings import Surroundings
from cogrt.search.turns import Run
from cogrt.search.verdicts import Verdict


class Runner:
    def __init__(self, subject: Subject, records: bool = False) -> None:
        """One that records makes a single run."""
        self.subject = subject
        self._surroundings = Surroundings(subject)
        self.world = WatchedWorld(subject.program, self._surroundings, subject.seed, subject.clock_limit)
        self._surroundings.world = self.world
        self.machine = (Scribe if records else Machine)(self.world)

    def start(self, policy: Policy, most_steps: int, deadline: float) -> Run:
        self._surroundings.reset()
        return Run(Execution(self.machine, self.world), policy, most_steps, deadline)

    def carry_out(self, plan: Plan, seconds: float) -> Verdict:
        run = self.start(policy := plan.policy(), plan.most_steps, time.monotonic() + seconds)
        if not isinstance(policy, Systematic):
            return self.judge(run, run.finish())
        finder = Backtracking(run, policy, plan.detours[-1].depth if plan.detours else 0)
        verdict = self.judge(run, run.finish())
        return verdict._replace(has_all_races=finder.has_all, footprint=finder.footprint, backtracks=finder.backtracks)

    def judge(self, run: Run, status: int) -> Verdict:
        return judge(self.subject, self._surroundings, run, status)
