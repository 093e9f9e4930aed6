"""One program for many small races: calls of chosen methods on one object, from two COGs.

A foreign function picks the methods, so the program is checked only once.
"""

from functools import cache

from support.searching import subject_of

METHODS = {
    "idle": "",
    "write": "n = n + 1;",
    "print": "print(toString(n));",
    "late": "suspend; n = 0;",
    "zero": 'await n == 0; print("zero");',
    "one": "await n == 1; n = 2;",
    "ask": "await other!idle(); n = 5;",
    "both": 'Fut<Unit> f = other!idle(); await f? & n == 0; print("both");',
    "block": "Fut<Unit> f = other!idle(); f.get; n = 3;",
    "stick": "Fut<Unit> f = this!idle(); if (n == 0) f.get;",
    "again": "this!write(); this!print();",
    "make": "new local Busy();",
    "kill": "die Oops;",
}
_SOURCE = """import * from ABS.Scheduler; exception Oops; def Int picked(Int caller) = builtin;
def Process newest(List<Process> queue) = head(reverse(queue));
interface I { DECLARED }
class Busy { Unit run() { print("busy"); } }
class C(I other) implements I { Int n = 0; DEFINED }
class Caller(I c, Int which) { Unit run() { switch (which) { CALLS } } }
{ I other = new C(null); SCHEDULER I c = new C(other); new Caller(c, picked(0)); new Caller(c, picked(1)); }"""


@cache
def _subject(is_scheduled):
    source = _SOURCE.replace("SCHEDULER", "[Scheduler: newest(queue)]" * is_scheduled)
    source = source.replace("DECLARED", " ".join(f"Unit {name}();" for name in METHODS))
    source = source.replace("DEFINED", " ".join(f"Unit {name}() {{ {body} }}" for name, body in METHODS.items()))
    return subject_of(source.replace("CALLS", " ".join(f"{at} => c!{name}();" for at, name in enumerate(METHODS))))


def rivals(*names, is_scheduled=False):
    """In the usual order, the first is called first."""
    return _subject(is_scheduled)._replace(foreign=lambda _, args: [*METHODS].index(names[args[0]]))


def rows_of(table):
    """Of a table with a line for each first method, and a number for each second one."""
    return {name: [*map(int, numbers)] for name, *numbers in map(str.split, table.strip().splitlines())}
