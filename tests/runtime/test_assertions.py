"""A failed `assert` shows what it compared, in every engine."""

import os
import re
import subprocess
import sys

import pytest
from support.simulation import printed, simulate

import cogrt
from cogrt.codegen.module import compile_program
from cogrt.endings import FailureLog, TaskFailure, uncaught
from cogrt.lower.form import Variant
from cogrt.process.job import Text, check_text
from cogrt.records import restored
from cogrt.runtime.image import Position
from cogrt.values.assertions import explanation_in

DECLARATIONS = """
def Int n() = 4;
def Int noisy(Int x) = let Unit said = println(toString(x)) in x;
interface I { Unit check(Int which); }
"""
CASES = {
    "total == n()": "`total == n()` failed with 3 == 4",
    "n() != total + 1": "`n() != total + 1` failed with 4 != 4",
    "n() < total": "`n() < total` failed with 4 < 3",
    "(total + 1) / 3 <= 1": "`(total + 1) / 3 <= 1` failed with 4/3 <= 1",
    "float(total) > 3.5": "`float(total) > 3.5` failed with 3.0 > 3.5",
    "list[total] >= list[n()]": "`list[total] >= list[n()]` failed with list[3] >= list[4]",
    "Just(total) == Nothing": "`Just(total) == Nothing` failed with Just(3) == Nothing",
    "(total > 0) == False": "`(total > 0) == False` failed with True == False",
    'toString(total) == "{0}\\n"': '`toString(total) == "{0}\\n"` failed with "3" == "{0}\\n"',
    "pow(2, 70) == total": "`pow(2, 70) == total` failed with 1180591620717411303424 == 3",
    "this == null": "`this == null` failed with C#ID == null",
    "total > 0 && (total > n() && 1 / 0 == 1)": "`total > n()` failed with 3 > 4",
    "total > 0 && isEmpty(list[total])": "`isEmpty(list[total])` failed",
    "total > 5 || total < 0": "",
}


def main_block(statements):
    return f"{DECLARATIONS} {{ Int total = 3; {statements} }}"


BRANCHES = " ".join(f"{number} => assert {condition};" for number, condition in enumerate(CASES))
EVERY_CASE = f"""{DECLARATIONS}
class C implements I {{ Int total = 3; Unit check(Int which) {{ switch (which) {{ {BRANCHES} }} }} }}
{{ foreach (which in range(0, {len(CASES) - 1})) {{ I each = new C(); each!check(which); }} }}
"""


def explanations(lines):
    found = [line.partition("): ")[2] for line in lines if line.startswith(("warning: Assert", "AssertionFail"))]
    return sorted(re.sub(r"C#\w+", "C#ID", each) for each in found)


@pytest.mark.parametrize("engine", [("run", "--no-native"), ("run",), ("reference",)], ids=" ".join)
@pytest.mark.first_cases(1)
def test_every_engine_shows_the_values(engine, tmp_path):
    (file := tmp_path / "cases.abs").write_text(EVERY_CASE)
    command = [sys.executable, "-m", "cogrt", *engine, file]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | {"COGRT_NATIVE": "all"}, check=True)
    assert explanations(done.stderr.splitlines()) == sorted(CASES.values())


def test_a_search_shows_the_values_and_takes_one_assert_for_one_failure():
    found = cogrt.explore(main_block("assert random(3) == n();"))
    with pytest.raises(cogrt.AbsError, match=r"`random\(3\) == n\(\)` failed with \d == 4"):
        found.check()
    assert len(found.failures) == 1


@pytest.mark.parametrize("native", [False, True])
def test_each_operand_is_evaluated_once_and_the_exception_is_plain(native):
    statements = """
        assert noisy(1) < noisy(2) && noisy(3) == total;
        try assert noisy(4) == noisy(5) && noisy(6) == 6; catch e => println(toString(e == AssertionFailException));
    """
    assert printed(main_block(statements), native=native) == ["1", "2", "3", "4", "5", "True"]


def test_the_values_come_through_a_future():
    source = f"""{DECLARATIONS}
        class C implements I {{ Unit check(Int which) {{ assert which == n(); }} }}
        {{ I each = new C(); Fut<Unit> f = each!check(3); f.get; }}"""
    ended = simulate(source).main_ended
    assert explanation_in(ended.stack) == "`which == n()` failed with 3 == 4"
    first, *frames, last = str(uncaught(ended.exception, ended.stack, "it")).splitlines()
    assert (first, last) == ("AssertionFailException ended it", "  `which == n()` failed with 3 == 4")
    assert frames[0].startswith("  in C.check (") and len(frames) == 3


def test_failures_that_differ_only_in_their_values_are_repeats():
    log, first = FailureLog(), TaskFailure("E", "C#1", "E", "C", "task", "C.m", "1 == 2")
    assert log.add(first) and not log.add(first._replace(explanation="1 == 3"))


def test_a_failure_in_an_older_checkpoint_has_no_explanation():
    assert restored(TaskFailure, ["", "", "E", "C", "task", "C.m"]).whereabouts == "C.m"


def test_a_checkpoint_sees_the_statements_and_variables_of_a_plain_test(monkeypatch):
    source = "def Int sum(Int n) = when n == 0 then 0 else n + sum(n - 1);"
    source += "{ Int left = 3; suspend; assert sum(left) == sum(3) && left + 1 > 0; suspend; assert left == 3; }"

    def places():
        checked = check_text(Text((("test.abs", source),), (), None, None))
        names = compile_program(checked, Variant(saved=True)).image.source_names()
        return [
            (names.point(position), names.standing(position).variables.values())
            for number, method in enumerate(names._methods)
            for position in (Position(number, each, False) for each in range(len(names._statements(method))))
        ]

    explained = [(point, sorted(variables)) for point, variables in places()]
    monkeypatch.setattr("cogrt.lower.statements.asserted", lambda condition, pure: pure.lower(condition))
    assert len(explained) > 6 and explained == [(point, sorted(variables)) for point, variables in places()]
