"""Calls that run on their caller's stack, and tasks that go first behind a long queue."""

import pytest
from support.commands import cogrt
from support.runtime_parts import Process
from support.simulation import simulate

from cogrt.runtime.objects import Future
from cogrt.runtime.scheduling.tasks import Blocked

ALONE = {"placement": "pool", "processes": 1}


@pytest.fixture
def process():
    return Process(at_once={"m_do", "m_wait"})


def answered_at_once(process, answers, targets=None):
    """For each call of one task, whether its future came back resolved."""
    found, targets = [], targets or [process.thing()] * len(answers)

    def ask():
        this = process.scheduler.current.target
        for target, answer in zip(targets, answers, strict=True):
            found.append(process.calls.call(this, target, "m_do", (lambda answer=answer: answer,)).done)
            assert process.scheduler.current.target is this

    process.run(ask)
    return found


def test_only_so_many_calls_run_at_once_in_a_turn(process):
    assert answered_at_once(process, range(34)) == [True] * 32 + [False] * 2


@pytest.mark.parametrize(("answer", "count"), [(False, 2), (7, 2), (("Nothing",), 2), (("Unit",), 5)])
def test_a_caller_that_seems_to_poll_has_to_queue(process, answer, count):
    assert sum(answered_at_once(process, [answer] * 5)) == count


def test_the_same_answer_from_other_objects_is_no_polling(process):
    assert all(answered_at_once(process, [False] * 5, [process.thing() for _ in range(5)]))


def test_a_call_never_overtakes_another(process):
    assert answered_at_once(process, [1], [process.thing(queued=1)]) == [False]


def test_a_call_is_queued_while_another_task_wants_the_caller_s_cog(process):
    this, found = process.thing(), []
    process.post(this, "m_do", lambda: found.append(process.calls.call(this, process.thing(), "m_do", (int,)).done))
    process.post(this, "m_do", int)
    process.dispatcher.run()
    assert found == [False]


def test_a_call_from_outside_is_queued(process):
    process.calls.send(process.thing(), "m_do", (int,), reply := Future(5))
    assert not reply.done


@pytest.mark.parametrize("blocks", [False, True])
def test_a_callee_that_waits_leaves_the_stack(process, blocks):
    target, awaited, reply = process.thing(), Future(4), Future(5)
    process.run(process.calls.send, target, "m_wait", (Blocked(awaited) if blocks else awaited,), reply)
    assert (reply.done, target.cog.busy) == (False, blocks)
    process.scheduler.complete(awaited, 1)
    process.dispatcher.run()
    assert (reply.done, target.cog.busy) == (True, False)


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("await n > 0; n = n - 1;", True),
        ("this!other(); await duration(1);", True),
        ("this.other();", True),
        ("while (n > 0) n = n - 1;", False),
        ("n = down(n);", False),
        ("peer!other();", False),
        ("peer.other();", False),
        ("new C(null);", False),
        ('println("");', False),
        ("slow = 1;", False),
        ("this.wait();", False),
    ],
)
def test_only_what_nothing_can_pause_runs_at_once(body, expected):
    source = f"""def Int down(Int n) = when n > 0 then down(n - 1) else 0;
        interface I {{ Unit other(); }}
        class C(I peer) implements I {{ Int n = 0; Int slow = 0;
            Unit other() {{ n = 1; }} Unit wait() {{ await down(slow) == 1; }} Unit m() {{ {body} }} }}
        {{ new C(null); }}"""
    origin = simulate(source, **ALONE).runtime(0).state.parts.image.origins[-1]
    assert ("m_m" in origin.at_once) == expected


@pytest.mark.parametrize("native", [False, True])
def test_a_failure_is_the_callee_s_alone(native):
    source = """interface I { Int part(Int n); }
        class C implements I { Int part(Int n) { return truncate(6 / n); } }
        class User(I c) { Unit run() { foreach (n in list[2, 0, 3]) {
            try { Int got = await c!part(n); println(toString(got)); } catch e => println(toString(e)); } } }
        { I c = new C(); new User(c); }"""
    lines = simulate(source, native=native, **ALONE).output.split()
    assert lines == ["3", "DivisionByZeroException", "ObjectDeadException"]


@pytest.mark.parametrize(("others", "ahead"), [(256, 1), (257, 5)])
def test_behind_a_long_queue_a_few_woken_tasks_go_first(others, ahead):
    process, order = Process(), []

    def pass_on(left):
        order.append("chain")
        if left:
            process.post(process.thing(), "m_do", pass_on, left - 1)

    process.post(process.thing(), "m_do", pass_on, 9)
    for _ in range(others):
        process.post(process.thing(), "m_do", order.append, "other")
    process.dispatcher.run()
    assert (order.index("other"), len(order)) == (ahead, others + 10)


def test_what_a_recursion_calls_does_not_share_its_stack():
    source = """interface I { Unit near(); Unit far(); }
        class C(I peer) implements I { Unit near() {} Unit far() {}
            Unit dive() { this.bottom(); this.dive(); } Unit bottom() { peer!far(); } Unit top() { peer!near(); } }
        { new C(null); }"""
    assert {"m_near", "m_far"} & simulate(source, **ALONE).runtime(0).state.parts.image.origins[-1].at_once == {
        "m_near"
    }


POLLING = """interface I { Bool isOpen(); Int note(); Unit open(); Unit push(I gate); }
    class C implements I { Bool o = False; Bool isOpen() { return o; } Int note() { return 1; }
        Unit open() { o = True; } Unit push(I gate) { gate!open(); } }
    { I gate = new C(); I log = new C(); I porter = new C(); List<I> all = list[gate, log, porter]; Int tries = 0;
      Bool open = await gate!isOpen(); await duration(2);
      porter!push(gate);
      while (!open) { FIRST open = await gate!isOpen(); THEN tries = tries + 1; }
      println(toString(tries)); }"""


@pytest.mark.parametrize("place", ["FIRST", "THEN"])
def test_a_repeatable_run_is_the_same_recorded_or_resumed(write, tmp_path, place):
    source = POLLING.replace(place, "log!note();").replace("FIRST", "").replace("THEN", "")
    run, saving = ("run", write(source), "--repeatable", "--seed", "1"), ("--checkpoint", tmp_path / "saved")
    cogrt(*run, *saving, "--clock-limit", "1")
    outputs = {cogrt(*run, *flags).stdout for flags in [(), ("--record", tmp_path / "trace"), (*saving, "--resume")]}
    assert len(outputs) == 1
