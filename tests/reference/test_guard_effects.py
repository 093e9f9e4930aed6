"""A guard with effects is evaluated when the manual says, and a replay evaluates it as the run did."""

import pytest
from support.commands import cogrt
from support.guard_programs import WAITERS, generate_with_guards
from support.simulation import printed, simulate

WAYS = {"plain": {}, "moves": {"moves": 0.2}, "checkpoints": {"losses": 0.1}, "native": {"native": True, "moves": 0.1}}
SCHEDULER = "[Scheduler: oldest(queue)]"


def watched(guard, scheduler=""):
    """`c` changes at times 1 and 3, the future resolves at 2, and nothing that a guard reads changes at 4."""
    return f"""import * from ABS.Scheduler;
def Process oldest(List<Process> queue) = head(queue);
def Bool look(String name) = println(`$name$$timeValue(now())$`) == Unit;
def Bool untimed(String name) = println(name) == Unit;
{scheduler}
class Watched {{
    Int c = 0;
    Int unread = 0;
    Fut<Unit> later;
    Unit pause() {{ await duration(2); }}
    Unit wait() {{ await {guard}; println("passed"); }}
    Unit run() {{
        later = this!pause();
        this!wait();
        await duration(1); c = 1;
        await duration(2); c = 2;
        await duration(1); unread = 1;
    }}
}}
{{ new Watched(); }}
"""


@pytest.mark.parametrize("way", ["plain", "moves", "checkpoints"])
@pytest.mark.parametrize(
    ("guard", "scheduler", "expected"),
    [
        ('later? & untimed("a") && c > 1', "", "a a passed"),
        ('untimed("a") & later? & untimed("b") && c > 5', "", "a a a b a b"),
        ('c > 1 && untimed("a")', SCHEDULER, "a passed"),
        ('untimed("a") & later?', SCHEDULER, "a a passed"),
        ('duration(2) & untimed("a")', SCHEDULER, "a passed"),
        ('look("t") && False', "", "t0 t1 t2 t3 t4"),
    ],
)
@pytest.mark.first_cases(6)
def test_it_is_evaluated_only_when_its_task_is_woken(guard, scheduler, expected, way):
    assert printed(watched(guard, scheduler), **WAYS[way]) == expected.split()


def test_a_guard_that_holds_wakes_no_other_task_of_a_scheduler():
    source = watched("untimed(toString(n)) && n == 1", SCHEDULER).replace("Unit wait()", "Unit wait(Int n)")
    assert printed(source.replace("this!wait();", "this!wait(0); this!wait(1);")) == ["0", "1", "passed"]


def test_a_replay_that_must_wait_for_a_future_does_not_start_the_guard_over():
    source = """interface Quick { Unit answer(); }
    class Other implements Quick { Unit answer() {} }
    class Asking(Quick other) {
        Fut<Unit> answer;
        Unit run() { answer = other!answer(); await println("looked") == Unit & answer?; }
    }
    { Quick other = new Other(); new Asking(other); }"""
    assert any(printed(source, seed=seed) == ["looked", "looked"] for seed in range(4))


@pytest.mark.soak
@pytest.mark.seeds(8)
@pytest.mark.first_cases(2)
def test_generated_guards_verify(generated_seed):
    options = list(WAYS.values())[generated_seed % len(WAYS)]
    assert simulate(generate_with_guards(generated_seed), generated_seed, **options).output.count("passed") == WAITERS


@pytest.mark.parametrize(
    "guard", ["random(5) >= 0 & later? & random(5) >= 0", "duration(1 + random(1)) & untimed(`a`)"]
)
@pytest.mark.first_cases(1)
def test_the_reference_machine_replays_its_own_trace(guard, write, tmp_path):
    path = write(watched(guard).replace('"passed"', "toString(random(1000))"))
    recorded = cogrt("reference", path, "--seed", "1", "--record", tmp_path / "trace")
    assert cogrt("reference", path, "--replay", tmp_path / "trace").stdout == recorded.stdout != ""
