"""Searches in this process."""

from math import inf

from cogrt.cost.models import STEPS
from cogrt.search.plans import Plan, Subject
from cogrt.search.policies import Policy
from cogrt.search.runner import Runner
from cogrt.search.tree import Tree
from cogrt.search.verdicts import ENDED
from support.simulation import program_of


def subject_of(source, seed=0):
    return Subject(program_of(source).checked, seed, None, (), None, STEPS, ())


def outcome_of(verdict):
    return verdict.ending, tuple(verdict.output.items()), verdict.amounts[0]


def pruned(subject):
    """The plan and the verdict of each run."""
    runner, tree = Runner(subject), Tree()
    while branch := tree.next():
        plan = Plan(branch.detours(), None, 0, 1 << 60)
        verdict = runner.carry_out(plan, inf)
        tree.finish(branch, verdict.footprint, verdict.backtracks)
        yield plan, verdict


class _Exhaustive(Policy):
    """It knows nothing of conflicts. It only skips a state in which each COG has had the very same turns before."""

    def __init__(self, prefix, pending, seen):
        self.prefix, self.pending, self.seen = prefix, pending, seen
        self.taken, self.histories = [], {}

    def after(self, move):
        return self.histories | {move[1]: hash((self.histories.get(move[1]), move))}

    def choose(self, enabled):
        if len(self.taken) < len(self.prefix):
            moves = [self.prefix[len(self.taken)]]
        else:
            states = {move: frozenset(self.after(move).items()) for move in enabled}
            moves = [move for move in enabled if states[move] not in self.seen]
            self.seen.update(states.values())
            self.pending += [[*self.taken, move] for move in moves[1:]]
        if moves:
            self.histories = self.after(moves[0])
            self.taken.append(moves[0])
            return moves[0]


def unpruned(subject, most_runs):
    """None if there are too many."""
    runner, pending, seen, outcomes = Runner(subject), [[]], set(), set()
    for _ in range(most_runs):
        run = runner.start(_Exhaustive(pending.pop(), pending, seen), 1 << 60, inf)
        if (verdict := runner.judge(run, run.finish())).status == ENDED:
            outcomes.add(outcome_of(verdict))
        if not pending:
            return outcomes
