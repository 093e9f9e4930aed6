"""What a process says about itself. The parts that it reads are plain records here."""

from types import SimpleNamespace as Part

import pytest

from cogrt.cost.report import CallCost
from cogrt.runtime.accounting.tracing import Event
from cogrt.runtime.coordination.details import DetailSampler
from cogrt.runtime.coordination.reports import Reporter, Sampler
from cogrt.runtime.messaging.messages import AskSample, Details, Idle, LinkCount

CALL = Event("call", 0, 0, 1, "", "", 5)


def details(asked, cls="C", method="m_go", dynamic=False, probes=(1,)):
    return DetailSampler(
        Part(method_names={"m_go": "go", "m_main": "main"}, dynamic=dynamic, probes=probes),
        Part(living=list),
        Part(statements=list),
        Part(sample=lambda _, whole_history: whole_history),
        Part(listed=lambda: "observations"),
        Part(listed=lambda _: "activities"),
        Part(samples=lambda: "profile"),
        Part(edges={(cls, method, "D", "m_go"): [3, 2, 1]}),
        Part(events=[Event("task", 0, 0, 1, f"{cls}#1", method, None), CALL]),
    ).sample(asked)


@pytest.mark.parametrize("histories", [False, True])
@pytest.mark.parametrize("activities", [False, True])
def test_an_early_sample_holds_only_what_was_asked_for(histories, activities):
    expected = Details([], histories, "observations", "activities" if activities else None, None, [], [])
    assert details(AskSample([], False, histories, activities)) == expected


@pytest.mark.parametrize(("probes", "profile"), [((1,), "profile"), ((), None)])
def test_the_last_sample_holds_whole_histories_and_any_profile(probes, profile):
    assert details(AskSample([], True, False, False), probes=probes)[1:5] == (True, "observations", None, profile)


@pytest.mark.parametrize(
    ("cls", "method", "dynamic", "name"),
    [
        ("C", "m_go", False, "C.go"),
        ("C", "m_go", True, "go"),
        ("C", "init", False, "C.<init>"),
        ("C", "", False, "C.<scheduler>"),
        ("C", "m_main", False, "C.main"),
        ("main", "m_main", False, "main"),
    ],
)
def test_calls_and_tasks_are_named_as_in_the_source(cls, method, dynamic, name):
    sample = details(AskSample([], True, False, False), cls, method, dynamic)
    assert sample.calls == [CallCost(name, "go" if dynamic else "D.go", 3, 2, 1)]
    assert (sample.events[0].detail, sample.events[1]) == (name, CALL)


def test_an_idle_report_hands_over_its_counts_and_the_lease():
    sent, peer = [], Part(process=2, sent=3, received=4)
    clock = Part(has_lease=True, now=5, next_stop=lambda: 6, next_alarm=lambda: 7)
    scheduler, stalls = Part(timed=[1], waiting=[1, 2]), Part(is_stalled=lambda: True)
    reporter = Reporter(None, scheduler, clock, Part(changed=[peer]), Part(tell_launcher=sent.append), stalls)
    assert reporter.has_news
    reporter.report_idle()
    assert sent == [Idle([LinkCount(2, 3, 4)], 5, 6, 7, True, 2, True)]
    assert (peer.sent, peer.received, clock.has_lease, reporter.has_news) == (0, 0, False, False)


def test_a_process_is_known_by_the_first_objects_of_nine_cogs():
    living = [Part(id=number, cog=Part(id=number // 2 * 2), name=number) for number in range(30)]
    ledger = Part(living=lambda most: living[:most], sites=[Part(created=2), Part(created=3)])
    sampler = Sampler([], ledger, None, None, None, None, None)
    assert (sampler.some_cogs(), sampler.objects_created, sampler.moves) == (list(range(0, 18, 2)), 5, 0)
