"""What a package tells the process that installs it."""

from support.simulation import build

from cogrt.native import compiler
from cogrt.native.package import Numbering


def test_a_loop_is_recorded_with_its_hook_and_its_variables(monkeypatch):
    monkeypatch.setattr(compiler, "object_code", lambda *_: b"")
    unit = build("{ Int n = 0; while (n < 9) n = n + 1; }", recording=False, native=True)[1].unit
    main = unit.program.classes[0].methods["m_main"]
    package = compiler.Compiler(unit).package([main], [], validating=True)
    (door,) = package.doors
    assert Numbering(unit).routines[door.routine] is main and door.entry != door.resumption
    stops = [package.stops[number] for number in door.stops]
    assert [(stop.hook, sorted(stop.spellings)) for stop in stops] == [("_native_0", ["n", "this"])]
