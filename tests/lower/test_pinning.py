"""Which COGs are pinned from their start."""

from support.simulation import Simulation, build

SOURCE = """
def Int outside() = builtin;
def Int wrapped() = outside() + 1;
class Plain { }
class Direct { Unit never() { wrapped(); } }
class Host { Unit never() { new local Direct(); } }
class Parent { Unit never() { new Direct(); } }
{ Object a = new Plain(); Object b = new Direct(); Object c = new Host(); Object d = new Parent();
  await False; println(`$a$$b$$c$$d$`); }
"""


def test_those_that_may_come_to_call_a_foreign_function():
    runtime = Simulation(build(SOURCE), 0, "pool", 1).run().runtimes[0]
    cogs = {this.label: this.cog for this in runtime.sampler._ledger.living()}
    assert {label: cogs[label].is_pinned for label in cogs} == {
        "main": False,
        "Plain": False,
        "Direct": True,
        "Host": True,
        "Parent": False,
    }
