"""Searches in this process."""

from fractions import Fraction
from math import inf
from unittest.mock import patch

from cogrt.cost.models import STEPS
from cogrt.reference.world import RANDOM
from cogrt.search.explorer import Explorer, Limits
from cogrt.search.findings import Exploration, Findings, WorstCase
from cogrt.search.plans import NO_LIMIT, Subject
from cogrt.search.policies import Policy
from cogrt.search.pruning import Pruner
from cogrt.search.runner import Runner
from cogrt.search.sequels import sequel_of
from cogrt.search.verdicts import ENDED, cost_in
from cogrt.values.rationals import as_rat
from support.simulation import program_of

ROOMY = Limits(bytes=1 << 40, first_run_seconds=inf)
BOTH = ("random", "durations")


def subject_of(source, seed=0, limit=None, **others):
    subject = Subject(program_of(source).checked, seed, limit and Fraction(limit), (), None, STEPS, ())
    return subject._replace(**others)


def explored(subject, most_schedules=inf, limits=ROOMY):
    return Explorer(subject, limits).search(inf, most_schedules)


def only_merged(subject, most_states):
    """Every turn is tried in every state. It stops soon after so many."""
    with (
        patch.object(Pruner, "before", lambda _, __, after: (after, 1)),
        patch.object(Pruner, "to_try", lambda *args: list(args[3])),
    ):
        explorer = Explorer(subject, ROOMY)
        with patch.object(explorer, "_progress", lambda: None):
            while explorer._visits and explorer._states < most_states:
                explorer.search(0)
        return explorer.search(0)


def findings_of(subject, no_waiting=False):
    result = Exploration("steps", 0, bounds=[WorstCase(bound, 0) for bound in subject.bounds])
    findings = Findings(result, subject.model, no_waiting)
    findings.add(progress := explored(subject))
    findings.settle_doubts(lambda: sequel_of(subject))
    findings.conclude()
    assert progress.is_done and not progress.gap
    return findings


def outputs_of(subject):
    return {"".join(each.output.values()) for each in findings_of(subject).result.outcomes}


def _note(costs, ending, least, greatest):
    low, high = costs.get(key := ending[:3], (least, greatest))
    costs[key] = min(low, least), max(high, greatest)


def results_of(progress):
    """The least and greatest cost by ending, output and waiting tasks; and the worst case of each bound."""
    costs = {}
    for ending, least, greatest, *_ in progress.sightings:
        if ending.how:
            _note(costs, ending, cost_in(least), cost_in(greatest))
    return costs, {peak.measure: cost_in(peak.amount) for peak in progress.peaks}


class _Exhaustive(Policy):
    """It knows nothing of conflicts or keys. It only skips a state in which each COG has had the very same past."""

    def __init__(self, prefix, pending, seen, step):
        self.prefix, self.pending, self.seen, self.step = prefix, pending, seen, step
        self.taken, self.histories = [], {}

    def after(self, cog, event):
        return self.histories | {cog: hash((self.histories.get(cog), event))}

    def decide(self, options, cog_of):
        if len(self.taken) < len(self.prefix):
            options = [self.prefix[len(self.taken)]]
        else:
            states = {each: frozenset(self.after(cog_of(each), str(each)).items()) for each in options}
            options = [each for each in options if states[each] not in self.seen]
            self.seen.update(states.values())
            self.pending += [[*self.taken, each] for each in options[1:]]
        if not options:
            raise _Redundant
        self.histories = self.after(cog_of(options[0]), str(options[0]))
        self.taken.append(options[0])
        return options[0]

    def choose(self, enabled):
        return self.decide(enabled, lambda move: move[1])

    def answer(self, group, span, function, args):
        if function == RANDOM:
            return self.decide(range(args[0]), lambda _: group.id)
        times = [as_rat(args[0] + self.step * count) for count in range((args[1] - args[0]) // self.step + 1)]
        return self.decide(times, lambda _: group.id)


class _Redundant(BaseException):
    pass


def plainly(subject, most_runs, step=Fraction(1)):
    """As `results_of`, from a run of each schedule from its start, with its own cost report. None if too many."""
    runner, pending, seen, costs, worst = Runner(subject), [[]], set(), {}, {}
    for _ in range(most_runs):
        try:
            assert runner.start(_Exhaustive(pending.pop(), pending, seen, step), NO_LIMIT).finish() == ENDED
        except _Redundant:
            pass
        else:
            amounts = runner.amounts()
            _note(costs, runner.judge.ending(ENDED), amounts[0], amounts[0])
            worst = {measure: max(amount, worst.get(measure, 0)) for measure, amount in enumerate(amounts)}
        if not pending:
            return costs, worst
