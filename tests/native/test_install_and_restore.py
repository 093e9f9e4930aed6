"""What installing a package replaces, and what a recursion that is too deep for machine code gets back."""

from types import BuiltinFunctionType, FunctionType, MethodDescriptorType
from unittest.mock import Mock

import pytest
from support.simulation import STACK_BYTES, Simulation, cached_build

from cogrt.native.install import Installer
from cogrt.native.package import TOO_DEEP
from cogrt.native.tiering import _whole
from cogrt.values.data import STACK_OVERFLOW, Thrown

SOURCE = """
def Int down(Int n) = when n == 0 then 0 else 1 + down(n - 1);
class C(Int turn, Fut<Unit> f) {
    Int loops(Int n) { while (n < 3) n = n + 1; return n; }
    Unit waits(Int k) { await turn + 1 == k * 2; await f? & turn > 0; while (k > 0) k = k - 1; }
}
{ down(1); new C(0, null); }"""


class Installed:
    def __init__(self):
        _, compiled = built = cached_build(SOURCE, recording=False, native=True)
        self.unit, runtime, self.say = compiled.unit, Simulation(built, 0, recording=False).runtime(0), Mock()
        self.names, self.installer = runtime.names, Installer(compiled, runtime, STACK_BYTES, self.say)
        self.installer.install(_whole(self.unit))
        self.down = next(each for each in self.unit.program.functions if each.name == "down")
        self.loops = next(each for each in self.unit.program.methods if each.label == "C.loops")

    def global_of(self, declared):
        return self.names[self.unit.identifiers[declared]]

    def open_hooks(self):
        return sum(self.names[hook.name] is not None for hook in self.unit.hooks.values())


@pytest.fixture
def installed():
    return Installed()


def test_guards_and_loops_go_on_in_machine_code(installed):
    keyed, with_future = map(installed.global_of, installed.unit.program.guards)
    functions = keyed.test, keyed.key.shared, keyed.key.own, with_future.test, with_future.futures
    assert set(map(type, functions)) == {BuiltinFunctionType}
    assert installed.open_hooks() == len(installed.unit.hooks) >= 2


def test_a_function_that_is_too_deep_goes_on_as_python_and_says_so_once(installed):
    assert type(installed.global_of(installed.down)) is BuiltinFunctionType
    assert [installed.names[TOO_DEEP](installed.down, 100, 90) for _ in range(2)] == [90, 90]
    assert (type(installed.global_of(installed.down)), installed.say.call_count) == (FunctionType, 1)


def test_a_method_that_is_too_deep_closes_its_own_hooks_only(installed):
    cls, before = installed.global_of(installed.loops.cls), installed.open_hooks()
    installed.installer._restore(installed.loops)
    assert (type(cls.m_loops), type(cls.m_waits)) == (FunctionType, MethodDescriptorType)
    assert installed.open_hooks() == before - 1


def test_python_gets_only_the_depth_that_machine_code_had_left(installed):
    too_deep, down = installed.names[TOO_DEEP], installed.down
    with pytest.raises(Thrown) as caught:
        too_deep(down, 0, 0)
    assert (caught.value.value, too_deep(down, 1, 0)) == (STACK_OVERFLOW, 0)
    with pytest.raises(RecursionError):
        too_deep(down, 10, 200)
    assert installed.global_of(down)(200) == 200
