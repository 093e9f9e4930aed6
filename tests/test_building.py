"""The declarations that Cython is given, and when a module is compiled again."""

import ast
import subprocess
import sys
from textwrap import dedent

import pytest

from building.declarations import declare
from building.staleness import fingerprints

QUEUE = """
    class Queue:
        def __init__(self, limit: Size) -> None:
            self.limit = limit
        def take(self) -> "Queue | None": ...
    def drain(queue: Queue) -> None: ...
    def each(*queues): ...
"""


def declared(source, subclassed=()):
    trees = {"queues": ast.parse(dedent(QUEUE)), "user": ast.parse(dedent(source))}
    return [line.strip() for line in declare(trees, set(subclassed))["user"].splitlines()[1:]]


@pytest.mark.parametrize(
    ("annotation", "kind"),
    [
        ("int", "object"),
        ("float", "object"),
        ("bool", "cython.bint"),
        ("Id", "cython.ulonglong"),
        ("Size", "cython.Py_ssize_t"),
        ("Real", "cython.double"),
        ("type[Queue]", "type"),
        ("Size | None", "object"),
        ("list[int] | None", "list"),
        ("Queue", "Queue"),
        ("'Queue | None'", "Queue"),
        ("Queue | int", "object"),
    ],
)
def test_an_annotation_gives_a_c_type_only_where_every_value_fits_it(annotation, kind):
    source = f"from queues import Queue\ndef f(a: {annotation}, b: Queue = None) -> {annotation}:\n c: {annotation} = a"
    variables, signature = declared(source)[1:]
    assert variables == f"@cython.locals(c={kind})"
    assert signature.partition(" except? ")[0] == f"cpdef {kind} f({kind} a, Queue b=*)"
    assert ("except?" in signature) == kind.startswith("cython.")


@pytest.mark.parametrize("slots", ["pass", "__slots__ = tuple(SLOTS)", "__slots__: ClassVar[tuple] = tuple(SLOTS)"])
@pytest.mark.parametrize("initialiser", ["__init__", "init_task"])
def test_a_field_is_declared_by_being_annotated_or_assigned(slots, initialiser):
    source = f"""
        class Task:
            SLOTS: ClassVar[dict] = {{}}
            {slots}
            since: Size
            if TYPE_CHECKING:
                label: str
            def {initialiser}(self, name: str) -> None:
                self.name = name
                self.done = False
                self.age: Id = 0
    """
    assert {line.removeprefix("cdef public ") for line in declared(source) if line.startswith("cdef public")} == {
        "cython.Py_ssize_t since",
        "str name",
        "cython.bint done",
        "cython.ulonglong age",
    }


def test_slots_that_are_spelled_out_are_the_fields():
    source = "class A:\n __slots__ = ('__weakref__', 'id')\n id: Id\n other: Id"
    assert declared(source)[2:] == ["cdef object __weakref__", "cdef public cython.ulonglong id"]


def test_a_class_is_final_unless_derived_from_and_compiled_unless_its_base_is_not():
    source = "class A: pass\nclass B(A): pass\nclass C: pass\nclass D(Exception): pass"
    expected = ["cdef class A:", "pass", "cdef class B(A):", "pass", "@cython.final", "cdef class C:", "pass"]
    assert declared(source, subclassed={"A", "Exception"}) == expected


@pytest.mark.parametrize(
    "source",
    ["def f(): yield", "def f(a): return lambda: a", "def f(*a): ...", "def f(*, a): ...", "@cache\ndef f(): ..."],
)
def test_a_function_that_c_cannot_hold_is_not_declared(source):
    assert declared(source) == []


def test_only_what_the_other_module_declares_is_imported_from_it():
    source = "from queues import Queue, drain, each\neach(drain(Queue(1)))"
    assert declared(source) == ["from queues cimport Queue", "from queues cimport drain"]


def test_a_method_that_is_taken_as_a_value_is_left_to_python():
    assert declared("from queues import Queue\nTABLE = [Queue.take]") == []
    source = "class A:\n def passed(self): ...\n def called(self): ...\nrun(A.passed, A.called(a))"
    assert declared(source)[2:] == ["cpdef object called(self)"]


def test_only_a_private_global_becomes_a_c_variable():
    assert declared("_MOST: Size = 1\nMOST: Size = 1\n_OTHER: int = 1") == ["cdef cython.Py_ssize_t _MOST"]


def test_a_change_reaches_just_the_modules_that_depend_on_it(tmp_path):
    sources = {name: tmp_path / name for name in "abcd"}
    for path in sources.values():
        path.write_text("x = 1")
    declarations = {"a": "", "b": "from a cimport A", "c": "from b cimport B", "d": ""}
    before = fingerprints(sources, declarations, "gcc")

    def stale(declarations, tools):
        return "".join(
            name for name, mark in fingerprints(sources, declarations, tools).items() if mark != before[name]
        )

    assert stale(declarations, "gcc") == ""
    assert stale(declarations, "clang") == "abcd"
    assert stale(declarations | {"a": "cdef class A: pass"}, "gcc") == "abc"
    sources["a"].write_text("x = 2")
    assert stale(declarations, "gcc") == "a"


def test_a_long_chain_of_futures_is_freed():
    script = """
        from cogrt.runtime.objects import Future
        last = None
        for number in range(300_000):
            last, last.value = Future(number), last
        del last
    """
    assert subprocess.run([sys.executable, "-c", dedent(script)], timeout=60).returncode == 0


def test_none_outlives_the_references_that_compiled_code_does_not_count():
    script = """
        from cogrt.runtime.objects import Queue
        queue = Queue()
        for _ in range(300_000):
            queue.init_queue()
    """
    assert subprocess.run([sys.executable, "-c", dedent(script)], timeout=60).returncode == 0
