"""What a user-defined scheduler is offered, wherever futures have been, and when it is asked at a guard."""

import pytest
from support.commands import cogrt
from support.simulation import simulate

from cogrt.check.semantics import OWN_FUTURES_ARE_SEEN
from cogrt.reference.replay import Impossible
from cogrt.runtime.messaging.references import References

HEAD = """import * from ABS.Scheduler;
def List<Process> named(List<Process> q, String name) = filter((Process p) => method(p) == name)(q);
def Process pick(List<Process> q) = head(concatenate(named(q, "urgent"), concatenate(named(q, "job"), q)));
"""
TASKS = """interface Shelf { Unit keep(Fut<Unit> f); Fut<Unit> back(); }
class Shelf implements Shelf { Fut<Unit> kept; Unit keep(Fut<Unit> f) { kept = f; } Fut<Unit> back() { return kept; } }
interface W { Unit job(); Unit urgent(Fut<Unit> f); Unit own(Shelf shelf); Unit start(); }
[Scheduler: pick(queue)] class W implements W {
    Bool open = False;
    Unit job() { await open; print("job "); }
    Unit urgent(Fut<Unit> f) { await f?; print("urgent "); }
    Unit idle() { print("idle "); }
    Unit start() { open = True; this!idle(); }
    Unit own(Shelf shelf) { Fut<Unit> f = this!job(); %s this!urgent(f); }
}
{ Shelf shelf = new Shelf(); W w = new W(); %s await duration(1); await duration(1); w!start(); }"""
JOURNEYS = {
    "stays": ("", "w!own(shelf);"),
    "comes back": ("await shelf!keep(f); await duration(1); f = await shelf!back();", "w!own(shelf);"),
    "follows its call": ("", "Fut<Unit> f = w!job(); await duration(1); w!urgent(f);"),
}


def journey(name):
    return HEAD + TASKS % JOURNEYS[name]


@pytest.mark.parametrize("name", JOURNEYS)
@pytest.mark.first_cases(1)
def test_a_task_is_offered_as_soon_as_its_own_cog_has_resolved_its_future(name):
    runs = [simulate(journey(name), seed, moves=0.3 * (seed % 2)) for seed in range(6)]
    runs += [simulate(journey(name), seed, losses=0.1) for seed in range(1)]
    assert any(run.moved for run in runs) and any(run.restarts for run in runs)
    assert {run.output for run in runs} == {"job urgent idle "}
    for run in runs:
        run.free_all_that_can_be()
        assert not any(each.references.unresolved for each in run.runtimes.values())


def test_so_it_is_in_machine_code():
    assert simulate(journey("comes back"), native=True, placement="dedicated").output == "job urgent idle "


@pytest.mark.uncompiled
def test_a_replay_refuses_a_run_that_missed_it_unless_its_trace_is_older(monkeypatch):
    monkeypatch.setattr(References, "share", lambda *_: None)
    with pytest.raises(Impossible, match=r"`await f\?.*can run, but is not offered"):
        simulate(journey("comes back"), placement="dedicated")
    monkeypatch.setattr("cogrt.reference.replay.OWN_FUTURES_ARE_SEEN", OWN_FUTURES_ARE_SEEN + 99)
    assert simulate(journey("comes back"), placement="dedicated").output == "job idle urgent "


GUARDS = """def Bool told(Bool b) = let Unit u = print("look ") in b;
[Scheduler: pick(queue)] class C {
    Int x = 0;
    Fut<Unit> missing;
    Unit job() { x = x + 1; print("job "); }
    Unit run() {
        this!job(); try { await 6 / x > 1; print("passed "); } catch _ => print("threw ");
        this!job(); await told(x == 2); print("passed ");
        this!job(); try { await 6 / (x - 3) > 1; } catch _ => print("threw ");
        this!job(); await x > 0; print("passed ");
        this!job(); try { await missing?; } catch _ => print("threw ");
        this!job(); Fut<Unit> none = null; try { await none?; } catch _ => print("threw ");
    }
}
{ new C(); }"""


def test_the_choice_comes_before_a_guard_throws_or_has_effects(write):
    runs = [simulate(HEAD + GUARDS, seed, moves=0.3 * seed, native=seed == 0) for seed in range(3)]
    outputs = {run.output for run in runs} | {cogrt("reference", write(HEAD + GUARDS)).stdout}
    assert outputs == {"job passed job look passed job threw job passed job threw threw job "}
