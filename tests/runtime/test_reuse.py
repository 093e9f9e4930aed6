"""Tasks and guard queues are used again, and carry nothing over."""

import pytest
from support.simulation import simulate

GATES = """import * from ABS.Scheduler;
interface Gate { Unit pass(); Unit open(); }
SCHEDULER class Gate(Int number) implements Gate {
    Bool isOpen = False;
    Unit pass() { await isOpen; isOpen = False; print(`$number$ `); }
    Unit open() { isOpen = True; }
}
{
    List<Gate> gates = Nil;
    foreach (number in range(1, 3)) { Gate gate = new Gate(number); gates = Cons(gate, gates); }
    foreach (round in range(1, 2)) {
        foreach (gate in gates) gate!pass();
        foreach (gate in gates) { await duration(1); gate!open(); await duration(1); gate!pass(); }
        foreach (gate in reverse(gates)) { await duration(1); gate!open(); }
    }
}"""

OFFERED = """import * from ABS.Scheduler;
def Process telling(List<Process> queue) =
    let Unit u = print(toString(map((Process p) => method(p) + toString(timeValue(arrival(p))))(queue))) in head(queue);
interface I { Unit a(); Unit b(); }
[Scheduler: telling(queue)] class C implements I { Unit a() { } Unit b() { } }
{ I o = new C(); foreach (i in range(1, 2)) { await o!a(); await duration(1); await o!b(); } }"""

CROWD = """import * from ABS.Scheduler;
interface I { Unit wait(Int number); Unit open(); }
[Scheduler: defaultscheduler(queue)] class C implements I {
    Bool isOpen = False;
    Unit wait(Int number) {
        if (number % 3 == 0) await isOpen; else if (number % 3 == 1) await isOpen && number >= 0; else await !!isOpen;
        print(`$number$ `);
    }
    Unit open() { isOpen = True; }
}
{ I o = new C(); foreach (number in range(1, COUNT)) o!wait(number); await duration(1); o!open(); }"""


@pytest.mark.parametrize("native", [False, True])
@pytest.mark.parametrize("scheduler", ["", "[Scheduler: defaultscheduler(queue)]"])
def test_a_guard_queue_serves_one_object_after_another(scheduler, native):
    simulation = simulate(GATES.replace("SCHEDULER", scheduler), 0, native=native, processes=1)
    assert simulation.output == "3 2 1 1 2 3 " * 2


def test_a_scheduler_is_shown_each_task_as_itself():
    assert simulate(OFFERED, 0, processes=1).output == 'list["a0"]list["b1"]list["a1"]list["b2"]'


@pytest.mark.parametrize("count", [10, 50])
def test_tasks_at_several_guards_are_offered_oldest_first(count):
    output = simulate(CROWD.replace("COUNT", str(count)), 0, processes=1).output
    assert output.split() == [str(number) for number in range(1, count + 1)]
