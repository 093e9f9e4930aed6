"""The declared type decides how the value of a `-D` is read."""

import pytest
from support.marked import checked

from cogrt.check.defines import declared_types
from cogrt.errors import CompileError
from cogrt.syntax import tree
from cogrt.syntax.source import Source

TYPES = """module B; export Both, Far; data Both<X> = Both(Rat, Float, X); type Far = String;
module A; import * from B; type Share = Rat; type Part = A.Share; type Text = String; type Shares = List<Part>;"""


def spelled(node):
    match node:
        case tree.Constant():
            return repr(node.value)
        case tree.Unary():
            return node.operator + spelled(node.operand)
        case tree.Binary():
            return spelled(node.left) + node.operator + spelled(node.right)
        case tree.ListOf():
            return " ".join(map(spelled, node.items))
    name = node.name if isinstance(node, tree.Construct) else node.callee.name
    return f"{name}({' '.join(map(spelled, node.args))})"


def defined(kind, text):
    program = checked(f"{TYPES} def {kind} n() = builtin;", defines={"n": text})
    return spelled(next(each.body for each in program.functions if each.name == "n"))


@pytest.mark.parametrize(
    ("kind", "text", "body"),
    [
        ("String", "f(1)", "'f(1)'"),
        ("String", '"a b"', "'a b'"),
        ("ABS.StdLib.String", "1", "'1'"),
        ("Text", "a b", "'a b'"),
        ("Far", "007", "'007'"),
        ("DomainClass", "eu-west", "'eu-west'"),
        ("Text", "toString(1)", "toString(1)"),
        ("Float", "0.25", "0.25"),
        ("Rat", ".5", "1/2"),
        ("Rat", "2.0", "2"),
        ("Rat", "2 / 8 + (1.0e-1)", "2/8+1/10"),
        ("Rat", "rat(abs(0.5))", "rat(abs(0.5))"),
        ("Part", "-0.25", "-1/4"),
        ("Shares", "list[0.1, 1]", "list(1/10 1)"),
        ("Duration", "Duration(1.5)", "Duration(3/2)"),
        ("Map<Float, Set<Rat>>", "map[Pair(0.5, set[0.5])]", "map(Pair(0.5 set(1/2)))"),
        ("Both<Maybe<Share>>", "Both(0.5, 0.5, Just(0.5))", "Both(1/2 0.5 Just(1/2))"),
    ],
)
def test_a_value_is_read_by_the_type_of_its_function(kind, text, body):
    assert defined(kind, text) == body


@pytest.mark.parametrize(
    ("kind", "text"),
    [("List<Int>", "list[0.5]"), ("Maybe<Rat>", "Just(0.5, 1)"), ("Shares", "Jst(0.5)"), ("Rat", "1.0e999999999")],
)
def test_a_wrong_value_is_still_refused(kind, text):
    with pytest.raises(CompileError):
        defined(kind, text)


def test_declared_types_follow_synonyms():
    functions = "type Loop = List<Loop>; def Shares a() = Nil; def Far b() = 1; def Cost c() = 1; def Loop d() = 1;"
    types = declared_types([Source("t.abs", TYPES + functions)])
    assert [types[name] for name in "abc"] == [("List", [("Rat", [])]), ("String", []), ("Rat", [])]
    assert types["d"][0] == "List"
