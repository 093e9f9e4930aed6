"""What a run holds is the same after a move or a checkpoint, however often that happens."""

import shutil
import tracemalloc

import pytest
from support.commands import ONE_PROCESS, ROOT, cogrt, read_report
from support.simulation import Simulation, build, simulate

from cogrt.runtime.messaging import messages
from cogrt.runtime.saving import saver
from cogrt.runtime.scheduling.effects import Effects, EffectsRecord

SLOW = "def Int slow(Int n) = when n == 0 then 0 else 1 + slow(n - 1);"
LATE_EFFECTS = f"""{SLOW}
def Int draws(Int n, Int sum) = when n == 0 then sum else draws(n - 1, sum * 10 + random(10));
class Late {{ Unit run() {{
    foreach (i in range(1, 4)) println(`$i$: $slow(40)$ $draws(9, 0)$ $slow(40)$`);
    Int i = 0;
    while (slow(20) + random(3) > 4 * i) {{ i = i + 1; }}
    println(`$i$ $random(1000000)$`);
}} }}
class Noisy {{ Unit run() {{ foreach (i in range(1, 60)) {{ Int x = random(6); print(""); suspend; }} }} }}
{{ new Late(); new Noisy(); new Noisy(); }}"""
GATE = """import * from ABS.Scheduler;
def Process last(List<Process> q) = nth(q, length(q) - 1);
interface Gate { Unit enter(Int n); Unit unlock(); }
SCHEDULER class Gate implements Gate {
    Int level = 0;
    Fut<Unit> early;
    Unit nothing() { }
    Unit enter(Int n) {
        if (n == 1) { early = this!nothing(); await early?; }
        await early? & random(100) < 100 && level >= n;
        println(`in $n$ $random(1000000)$`);
    }
    Unit unlock() { level = level + 1; RELEASE duration(2); }
}
{
    Gate gate = new Gate();
    gate!enter(1);
    await duration(1);
    gate!enter(2);
    await duration(1);
    await gate!unlock();
    await duration(1);
    await gate!unlock();
}"""


def stopped_at(limits, path, folder, *flags):
    """The output of a run that is stopped at each of the limits, and resumed."""
    run = ("run", path, "--checkpoint", folder, "--resume", "--seed", "1", *ONE_PROCESS, *flags)
    return "".join(cogrt(*run, *(("-l", limit) if limit else ())).stdout for limit in (*limits, None))


@pytest.mark.parametrize(("seed", "native"), [(0, False), (1, False), (2, False), (3, False), (4, True)])
@pytest.mark.first_cases(1)
def test_a_statement_has_its_own_effects_after_any_number_of_resumes(seed, native):
    simulation = simulate(LATE_EFFECTS, seed, native=native, losses=0.15, processes=1, placement="pool")
    assert simulation.restarts > 2 and simulation.output == simulate(LATE_EFFECTS, seed).output


def test_input_is_given_again_in_order():
    lines, effects = ["a", "a", 1, True, 1, 1, "b"], Effects()
    for count in range(len(lines)):
        assert [effects.next_input() for _ in range(count)] == lines[:count] and not effects.has_input()
        effects.keep_input(lines[count])
        effects = Effects.after(effects.record())
    assert effects.record() == EffectsRecord(0, ["a", 1, True, 1, "b"], [2, 1, 1, 2, 1])


def test_a_long_statement_keeps_neither_its_draws_nor_its_output():
    source = """def Int many(Int n) = when n == 0 then 0 else
        let Int x = random(100000) + truncate(ms_since_model_start()) in let Unit u = print("") in many(n - 1);
    { Int x = many(COUNT); }"""

    def peak(count):
        built = build(source.replace("COUNT", str(count)), recording=False, saved=True)
        simulation = Simulation(built, 0, recording=False, losses=1e-12)
        runtime = simulation.runtime(0)
        write = runtime.names["print"]
        # The outbox would keep the text until the task pauses.
        runtime.names["print"] = lambda text: (write(text), runtime.outbox.text.clear())[0]
        tracemalloc.start()
        try:
            assert simulation.run().main_ended.exception is None
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(10_000) < peak(10) + 50_000


@pytest.mark.parametrize("scheduler", ["", "[Scheduler: last(queue)]"])
@pytest.mark.parametrize("release", ["", "suspend;"])
@pytest.mark.first_cases(1)
def test_a_guard_with_effects_is_looked_at_as_often_as_ever(scheduler, release):
    source = GATE.replace("SCHEDULER", scheduler).replace("RELEASE", release)
    for seed, options in enumerate([{"losses": 0.3}, {"moves": 0.5}] * 2):
        simulation = simulate(source, seed, **options)
        assert simulation.restarts or simulation.moved
        assert simulation.output.count("in") == 2 and simulation.output == simulate(source, seed).output


def test_a_future_in_a_guard_wakes_it_once(write, tmp_path):
    path = write("""interface Latch { Unit pass(Fut<Unit> early, Fut<Unit> late); Unit sleep(Int time); }
    class Latch implements Latch {
        Fut<Unit> first;
        Fut<Unit> second;
        Unit sleep(Int time) { await duration(time); }
        Unit pass(Fut<Unit> early, Fut<Unit> late) {
            first = early;
            second = late;
            await first? & random(5) < 5 & second?;
            println(`$timeValue(now())$ $random(1000000)$`);
        }
    }
    { Latch latch = new Latch(); Fut<Unit> a = latch!sleep(1); Fut<Unit> b = latch!sleep(4); latch!pass(a, b); }""")
    output = stopped_at([2], path, tmp_path / "saved")
    assert output.startswith("4 ") and output == stopped_at([], path, tmp_path / "whole")


def test_timers_and_waiters_keep_their_order(write, tmp_path):
    path = write("""interface Bell { Unit ring(); }
    class Bell implements Bell { Unit ring() { await duration(8); } }
    class Sleeper(Int n, Fut<Unit> rung) { Unit run() {
        await duration(4 - n);
        await duration(2 + n);
        println(`woke $n$`);
    } }
    class Listener(Int n, Fut<Unit> rung) { Unit run() { await duration(4 - n); rung.get; println(`heard $n$`); } }
    {
        Bell bell = new Bell();
        Fut<Unit> rung = bell!ring();
        foreach (n in range(1, 3)) { new Sleeper(n, rung); new Listener(n, rung); }
    }""")
    expected = "".join(f"{word} {n}\n" for word in ("woke", "heard") for n in (3, 2, 1))
    assert stopped_at([4], path, tmp_path / "saved") == expected


def test_the_first_objects_are_listed(write, tmp_path):
    path = write("""class C { }
    { List<Object> kept = Nil; while (length(kept) < 6) { Object c = new C(); kept = Cons(c, kept); }
      await duration(5); println(toString(length(kept))); }""")
    run = ("run", path, "--checkpoint", tmp_path / "saved", "--resume", "--cost-report", tmp_path / "r", *ONE_PROCESS)
    for limit, count in ((1, 3), (2, 4), (3, 2)):
        cogrt(*run, "-l", limit, "--report-objects", count)
        names = [each["id"] for each in read_report(tmp_path / "r")["objects"]]
        assert names == ["main#0", "C#1", "C#2", "C#3"][:count]


VERSIONS = """interface Echo { List<Int> echo(List<Int> path); }
class Echo implements Echo { List<Int> echo(List<Int> path) { return path; } }
class Note(List<Int> path) { }
class Search { Unit run() {
    Echo echo = new local Echo();
    List<Int> path = Nil;
    Map<Int, Int> seen = map[];
    List<Triple<Fut<List<Int>>, Object, Map<Int, Int>>> steps = Nil;
    foreach (i in range(1, COUNT)) {
        path = Cons(i, path);
        seen = put(seen, i, i);
        Fut<List<Int>> answer = echo!echo(path);
        Object note = new local Note(path);
        steps = Cons(Triple(answer, note, seen), steps);
    }
    foreach (i in range(1, 12)) await duration(1);
    List<Int> longest = fstT(head(steps)).get;
    println(`$length(longest)$ $size(keys(trdT(nth(steps, 1))))$`);
} }
{ new Search(); foreach (i in range(1, 12)) await duration(1); }"""


@pytest.mark.parametrize("how", ["losses", "moves"])
@pytest.mark.first_cases(1)
def test_variables_fields_and_futures_share_as_before(how):
    def largest(count):
        sizes = []

        class Measured(Simulation):
            def _restart(self, parts):
                sizes.append(sum(len(chunk) for part in parts for chunk in part.chunks))
                super()._restart(parts)

            def _at_launcher(self, sender, message):
                if isinstance(message, messages.Departed):
                    sizes.extend(len(parcel.batch) for parcel in message.parcels)
                return super()._at_launcher(sender, message)

        built = build(VERSIONS.replace("COUNT", str(count)), recording=False, saved=how == "losses")
        simulation = Measured(built, 1, recording=False, **{how: 1})
        simulation.whole_slices = True
        assert simulation.run().output == f"{count} {count - 1}\n"
        return max(sizes)

    assert 3 * (small := largest(100)) < largest(400) < 8 * small


def test_a_part_is_written_in_pieces(monkeypatch):
    monkeypatch.setattr(saver, "PIECE_BYTES", 50)
    chunks, restart = [], Simulation._restart

    def noting(self, parts):
        chunks.extend(chunk for part in parts for chunk in part.chunks)
        restart(self, parts)

    monkeypatch.setattr(Simulation, "_restart", noting)
    assert simulate(VERSIONS.replace("COUNT", "10"), losses=0.1).output == "10 9\n"
    assert max(map(len, chunks)) == 50


def test_format_1_goes_on_from_the_middle_of_a_statement(tmp_path):
    stored = shutil.copytree(ROOT / "tests" / "stored" / "checkpoint-1-state", tmp_path / "saved")
    done = cogrt("run", stored / "halfway.abs", "--checkpoint", stored, "--resume", stdin="a\nb\nc\n")
    assert done.stdout.splitlines() == [
        "drew 845",
        "drew 971",
        "drew 356",
        "167 4 a 739 876 b 845 971 c 356 ",
        '4 map[Pair(2,"two"),Pair(1,"one"),Pair(2,"again")] '
        "list[set[1/2,1,2,3,4],set[1/2,1,2,3],set[1/2,1,2],set[1/2,1],set[1/2]]",
    ]


def test_format_1_looks_at_each_guard_as_often_as_a_whole_run(tmp_path):
    """It was stopped at time 2. The numbers are those of a run of the same cogrt that was never stopped."""
    stored = shutil.copytree(ROOT / "tests" / "stored" / "checkpoint-1-guards", tmp_path / "saved")
    done = cogrt("run", stored / "guards.abs", "--checkpoint", stored, "--resume")
    assert done.stdout.splitlines() == ["chosen 14330", "held 98739", "woken 99463", "unchanged 83404"]
