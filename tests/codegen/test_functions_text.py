"""The Python of single functions, where a slower spelling would give the same results."""

import pytest
from support.simulation import program_of

from cogrt.codegen import expressions, functions
from cogrt.codegen.module import python_text
from cogrt.lower.form import Variant
from cogrt.lower.program import lower


def lines_of(result, body):
    source = f"def {result} f(Int a, Int b) = {body}; {{ f(1, 2); }}"
    text = python_text(lower(program_of(source).checked, Variant()))
    lines = text.partition("def f(a, b):\n")[2].partition("\n\n")[0].splitlines()
    return [line.strip() for line in lines if "safepoint" not in line]


@pytest.mark.parametrize(
    ("body", "quick"),
    [
        ("a % 1", "a % 1 if a >= 0"),
        ("a % 0", "a % 0 if a >= 0 and 0 > 0"),
        ("a % b", "a % b if a >= 0 and b > 0"),
        ("(a + b) % 2", "dividend % 2 if (dividend := (a + b)) >= 0"),
        ("a % (a + b)", ""),
    ],
)
def test_expressions_take_a_remainder_in_python_when_nothing_is_negative(body, quick):
    (line,) = lines_of("Int", body)
    assert line.removeprefix("return ").rpartition(" else ")[0] == quick


@pytest.mark.parametrize(
    ("body", "lines"),
    [
        ("a > 0 && f(a - 1, b)", ["while True:", "if not (a > 0): return False", "a = a - 1", "continue"]),
        ("a > 0 || f(b, a)", ["while True:", "if a > 0: return True", "a, b = b, a", "continue"]),
        ("f(a, b)", ["while True:", "continue"]),
        ("!f(b, a)", ["return not f(b, a)"]),
        ("let Int c = a + b in c > 0", ["c = a + b", "return c > 0"]),
    ],
)
def test_functions_loop_for_a_tail_call_and_assign_only_what_changes(body, lines):
    assert lines_of("Bool", body) == lines


@pytest.mark.parametrize(("most", "tests"), [(1, 0), (2, 1), (3, 2)])
def test_functions_indent_alternatives_only_so_far(most, tests, monkeypatch):
    monkeypatch.setattr(functions, "_MOST_INDENT", most)
    lines = lines_of("Int", "when a > 0 then (when b > 0 then 1 else 2) else 3")
    assert [line for line in lines if line.startswith("if ")] == ["if a > 0:", "if b > 0:"][:tests]


@pytest.mark.parametrize(
    ("most", "text"), [(1, "(_deep_2(a, b)) + a"), (2, "((_deep_0(b)) * a) + a"), (3, "((b - 1) * a) + a")]
)
def test_expressions_go_on_in_a_helper_at_the_greatest_depth(most, text, monkeypatch):
    monkeypatch.setattr(expressions, "_MOST_DEPTH", most)
    (line,) = lines_of("Int", "(b - 1) * a + a")
    assert line == f"return {text}"
