"""What the gauge makes of given slices, turns and messages. The parts that it reads are plain records here."""

from types import SimpleNamespace as Part

import pytest

from cogrt.runtime.accounting.traffic import CLOCK, Traffic
from cogrt.runtime.coordination.placement import Placement
from cogrt.runtime.migration import gauge
from cogrt.runtime.migration.gauge import LoadGauge, Times
from cogrt.runtime.settings import Settings

BUSY = Times(1, 1, 1, 0)


def target(cog):
    return Part(cog=Part(id=cog), site=0)


class Process:
    def __init__(self, is_timed=False):
        self.traffic, self.clock = Traffic(), Part(steps=0)
        self.scheduler = Part(nobody=target(99), ready=Part(size=0, first=None), traffic=self.traffic)
        self.dispatcher = Part(is_running=True, computing=Part(size=0, entries=list), turns=0, turns_alone=0)
        self.sites, self.peers = [Part(created=0), Part(created=0)], [Part(process=n, messages=0) for n in (1, 2)]
        image = Part(is_timed=is_timed, origins=[Part(pinned=pinned, awaited=False) for pinned in (False, True)])
        self.placement = Placement(0, image, Settings(processes=2), lambda: None)
        ledger, peers = Part(sites=self.sites, live=[None] * 3), Part(known=lambda: self.peers)
        self.gauge = LoadGauge(self.scheduler, self.dispatcher, self.clock, ledger, peers, self.placement)

    def period(self, cogs=(1, 2), alone=0, times=BUSY, each=0.1, steps=0, turns=(0, 0), created=0):
        """A slice ends in each of `cogs`. The first `alone` of those have no company."""
        for index, cog in enumerate(cogs):
            self.scheduler.current = Part(target=self.scheduler.nobody if cog is None else target(cog))
            self.scheduler.ready.size = int(index >= alone)
            self.gauge.note_slice()
        self.clock.steps += steps
        self.sites[0].created += created
        self.dispatcher.turns += turns[0]
        self.dispatcher.turns_alone += turns[1]
        return self.gauge.take(times, each, False)


@pytest.fixture
def splits(monkeypatch):
    """The weights and edges of each split that is sought."""
    sought, split = [], gauge.split
    monkeypatch.setattr(gauge, "split", lambda *arguments: sought.append(arguments[:2]) or split(*arguments))
    return sought


@pytest.mark.parametrize(
    ("cpu", "running", "slices", "work"),
    [(0.5, 0.6, 3, 0.3), (0.5, 0.6, 9, 0.5), (0.9, 0.4, 9, 0.4), (0.9, 0.8, 1, 0.7)],
)
def test_work_goes_by_slices_within_what_the_times_allow(cpu, running, slices, work):
    assert Process().period([1] * slices, times=Times(1, cpu, running, 0)).work == pytest.approx(work)


@pytest.mark.parametrize(
    ("period", "is_split"),
    [
        ({"alone": 2}, True),
        ({"alone": 3}, False),
        ({"alone": 3, "steps": 1}, True),
        ({"alone": 4, "steps": 1}, False),
        ({"turns": (24, 24)}, True),
        ({"turns": (25, 25)}, False),
        ({"alone": 6, "turns": (26, 12)}, True),
        ({"turns": (26, 13)}, False),
        ({"times": Times(1, 1, 0.5, 0)}, False),
        ({"times": Times(1, 1, 0.51, 0)}, True),
        ({"steps": 1800}, False),
    ],
)
def test_a_split_is_sought_if_tasks_have_company_and_take_most_of_the_processor(splits, period, is_split):
    assert bool(Process().period([1, 2] * 3, **period).spare) is is_split
    assert len(splits) == is_split


@pytest.mark.parametrize(("steps", "share"), [(0, 1), (1, 4 / 24)])
def test_while_the_clock_moves_the_last_24_slices_count(splits, steps, share):
    process = Process()
    process.period([1] * 30, steps=steps)
    process.period([2] * 4, steps=steps)
    assert splits[0][0] == {1: 1}
    assert splits[1][0][2] == pytest.approx(share)


@pytest.mark.parametrize(
    ("edges", "weights"),
    [
        ({(1, 3): 8}, {1: 0.5, 2: 0.5, 3: 0}),
        ({(1, 3): 9}, {1: 0.5, 2: 0.1, 3: 0.4}),
        ({(1, 3): 10, (4, CLOCK): 40}, {1: 0.3, 2: 0.1, 3: 0.2, 4: 0.4}),
    ],
)
def test_many_messages_and_timers_share_out_four_fifths_of_the_work(splits, edges, weights):
    process = Process()
    process.traffic.edges, process.traffic.periods = dict(edges), 2.0
    process.period()
    assert splits == [(pytest.approx(weights), {edge: count / 2 for edge, count in edges.items()})]
    assert process.traffic.periods == 2.5


def test_each_of_the_first_thousand_ready_cogs_weighs_at_least_a_turn(splits):
    process, ready = Process(), None
    for cog in range(1005, 0, -1):
        ready = Part(target=target(cog), next=ready)
    process.scheduler.ready.first = ready
    process.period([1, None], turns=(8, 0))
    assert splits[0][0] == dict.fromkeys(range(2, 1001), 0.125) | {1: 0.5, CLOCK: 0.5}


@pytest.mark.parametrize(("cogs", "sought"), [(119, 6), (120, 3), (180, 2)])
def test_a_split_of_many_cogs_is_sought_less_often(splits, cogs, sought):
    process = Process()
    assert all(process.period(range(1, cogs + 1)).spare for _ in range(6))
    assert len(splits) == sought


@pytest.mark.parametrize(
    ("periods", "offers"),
    [("++++", "..!!"), ("+++++-+", "..!!!.!"), ("+-+++", "....!"), ("-" * 7 + "+" * 8, "." * 14 + "!")],
)
def test_a_timed_program_parts_only_on_enough_evidence(periods, offers):
    process = Process(is_timed=True)
    assert "".join(".!"[bool(process.period(alone=2 * (each == "-")).spare)] for each in periods) == offers


@pytest.mark.parametrize(("alone", "needed"), [(0, 3), (2, 5)])
def test_a_restart_keeps_only_the_evidence_against_a_split(alone, needed):
    process = Process(is_timed=True)
    process.period(alone=alone)
    process.period(alone=alone)
    process.clock.steps += 9999
    process.gauge.restart()
    assert [bool(process.period().spare) for _ in range(needed)] == [False] * (needed - 1) + [True]


@pytest.mark.parametrize(
    ("was_heavy", "created", "micros", "is_heavy"),
    [
        (False, 2, 500, True),
        (False, 2, 499, False),
        (True, 2, 201, True),
        (True, 2, 200, False),
        (False, 1, 900, False),
        (True, 1, 1, True),
    ],
)
def test_a_site_turns_heavy_and_light_at_different_weights(was_heavy, created, micros, is_heavy):
    process = Process()
    process.period(created=1)
    process.placement.weigh(0, was_heavy)
    process.period([1] * created, each=micros / 1e6, created=created)
    assert process.placement.heavy == ({0} if is_heavy else set())


@pytest.mark.parametrize(
    ("periods", "heavy"),
    [
        ("+", "!"),
        ("--+", "..!"),
        ("+-++-++++", "!..!....!"),
        ("+-" + "+" * 9 + "-++++", "!.." + "!" * 8 + "....!"),
        ("+-" + "+" * 10 + "-++", "!.." + "!" * 9 + "..!"),
    ],
)
def test_a_timed_program_must_stay_coarse_twice_as_long_after_each_failure(periods, heavy):
    process = Process(is_timed=True)
    for each, expected in zip(periods, heavy, strict=True):
        process.period(created=2, steps=9999 * (each == "-"))
        assert bool(process.placement.heavy) is (expected == "!")


@pytest.mark.parametrize(
    ("messages", "running", "outside", "is_heavy"),
    [(46_000, 1, 0, True), (47_000, 1, 0, False), (0, 0.25, 0.25, False), (0, 0.25, 0.3, True)],
)
def test_coarse_means_few_messages_and_little_waiting(messages, running, outside, is_heavy):
    process = Process(is_timed=True)
    process.traffic.edges, process.traffic.periods = {(1, 2): messages}, 2.0
    process.period(created=2, times=Times(1, 1, running, outside))
    assert bool(process.placement.heavy) is is_heavy


def test_messages_and_turns_are_reported_once_and_pinned_cogs_for_good():
    process = Process()
    process.peers[1].messages = 4
    first = process.period(created=1, turns=(9, 3))
    assert (first.messages, first.objects, first.has_pinned) == ([(2, 4)], 3, False)
    assert (process.dispatcher.turns, process.dispatcher.turns_alone) == (0, 0)
    process.sites[1].created = 1
    assert [(load.messages, load.has_pinned) for load in (process.period(), process.period())] == [([], True)] * 2


def test_a_restart_forgets_what_was_counted():
    process = Process()
    process.period(range(1, 200))
    process.gauge.note_slice()
    process.peers[0].messages = process.dispatcher.turns = process.dispatcher.turns_alone = 99
    process.sites[0].created, process.traffic.edges = 2, {(1, 2): 1e9}
    process.gauge.restart()
    load = process.period(times=Times(1, 0.3, 0.5, 0))
    assert (load.messages, load.work, load.spare, process.placement.heavy) == ([], 0.2, [2], set())


def test_a_slice_that_ends_outside_a_task_is_no_work():
    process = Process()
    process.dispatcher.is_running = False
    assert process.period(times=Times(1, 0.5, 0.5, 0)).work == 0
