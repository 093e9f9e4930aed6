"""What the checker hands to the compiler, besides its verdict."""

import pytest
from support.marked import assert_refused, checked

from cogrt.check.defines import chosen_numbers, declared_types, is_plain
from cogrt.check.program import cost_names, is_mortal, statement_lines
from cogrt.errors import UsageError
from cogrt.syntax import tree
from cogrt.syntax.source import Source


def nodes(root, kind):
    return [node for node in tree.walk(root) if isinstance(node, kind)]


def function(program, name):
    return next(each for each in program.functions if each.name == name)


def test_only_a_plain_unit_run_makes_a_class_active():
    methods = ["Unit run() { }", "Unit run(Int n) { }", "Int run() { return 1; }", "Unit walk() { }"]
    program = checked("".join(f"class C{n} {{ Unit m() {{ }} {each} }}" for n, each in enumerate(methods)))
    assert [cls.active for cls in program.classes] == [False, True, False, False, False]


@pytest.mark.parametrize(("text", "path"), [("{ skip; }", "t.abs"), ("main() { skip; }", "t.cog")])
def test_the_return_that_is_not_written_stands_at_the_closing_brace(text, path):
    program = checked(text + " ", path)
    assert program.main.body.body[-1].span[1:] == (len(text) - 1, len(text))
    assert (program.prints_result, program.dynamic, program.classes[0].active) == (False, path == "t.cog", False)


def test_an_operator_knows_the_sort_of_its_operands():
    program = checked("""def Bool same<A>(f)(A a) = f(a) && a == a;
        def Unit f(Object o, Fut<Int> u) =
            let List<Bool> l = list[1 < 2, "" == "", o == o, u == u, null == null, Nil == Nil] in
            let Bool b = same((Int n) => True)(1) in Unit;""")
    sorts = [node.operands for node in nodes(function(program, "f").body, tree.Binary)]
    assert sorts == ["plain", "plain", "reference", "reference", "reference", "any"]
    compared = function(program, "same").body.right
    assert (compared.operands, str(program.types[compared.left])) == ("any", "A")


def test_variables_and_effects_have_their_types():
    program = checked("""interface I { Int m(); }
        { I i = null; Fut<Int> f = i!m(); f.get; foreach (x in list[""]) skip; switch (1.0) { y => skip; } }""")
    found = nodes(program.main, tree.MethodCall | tree.Get | tree.Variable)
    found += [pattern.variable for pattern in nodes(program.main, tree.NamePattern)]
    assert [str(program.types[node]) for node in found] == ["I", "Fut<Int>", "Fut<Int>", "Int", "String", "Float"]


def test_only_an_accessor_that_cannot_fail_is_a_projection():
    program = checked("data One = One(Int, Int a); data Two = L(Int b) | R; exception E(Int c);")
    assert [function(program, name).projects for name in "abc"] == [1, None, None]


def test_a_query_names_its_file_its_text_and_its_columns():
    program = checked("""module M; data Row<A> = Row(A, Bool);
        def List<Row<Rat>> rows(Int n) = builtin(sqlite3, "a.db", `SQL`, n, n);
        def List<Int> column() = builtin(sqlite3, "b.db", "SQL");""")
    calls = [function(program, name).body.args for name in ("rows", "column")]
    assert [[*(text.value for text in texts), len(given.items)] for *texts, given in calls] == [
        ["a.db", "SQL", "M.Row Rat Bool", 2],
        ["b.db", "SQL", " Int", 0],
    ]


def test_signatures_describe_what_python_may_pass():
    signatures = checked("""module M; data P<A, B> = P([HTTPName: "key"] B b, A a, Int); data Q = Q(Int n);
        interface I { [HTTPCallable] Int m(List<I> all); Unit n(); } def Bool outer(Q q) = builtin;
        def Int inner() = random(1);
        class C(Q q) implements I { Int k = 0; Int m(List<I> all) { return 1; } Unit n() { } Unit own() { } }
        """).signatures
    cls = signatures.classes["C"]
    assert (cls.params, cls.fields, cls.endpoints) == ([("q", ("M.Q",))], ["q", "k"], ["m"])
    assert cls.methods == {"m": ([("all", ("List", ("object:M.I",)))], ("Int",)), "n": ([], ("Unit",))}
    assert cls.interfaces == ["M.I", "Object"]
    assert signatures.constructors["M.P"].params == [("b", ("param:1",)), ("a", ("param:0",)), ("", ("Int",))]
    assert signatures.foreign == {"M.outer": ([("q", ("M.Q",))], ("Bool",))}
    assert signatures.json_keys == {"M.P": ["key", "a", ""]}


def test_the_users_routines_and_lines_are_those_that_can_be_counted():
    program = checked("""module A; import * from ABS.Scheduler;
        [Scheduler: head(queue)] class C { Int n = 0;
            { skip; }
            recover { _ => skip; }
            Unit m() {
                throw NullPointerException;
            }
        }
        class D { Unit m() { } }
        module B; class D { } { }""")
    assert cost_names(program) == ["main", "C.m", "C.<init>", "C.<recover>", "A.D.m"]
    assert statement_lines(program) == {"t.abs": [3, 4, 6, 7, 9, 10]}
    assert [is_mortal(cls) for cls in program.classes] == [False, True, False, False]


def test_a_define_replaces_a_query():
    text = 'def List<Int> n() = builtin(sqlite3, "a.db", "SQL");'
    assert function(checked(text, defines={"n": "Nil"}), "n").body.name == "Nil"


@pytest.mark.parametrize(
    ("texts", "numbers"), [(["7", "-2", "0"], [7, -2, 0]), (["7", "07"], [0, 1]), (["True", "False"], [0, 1])]
)
def test_integers_are_chosen_by_value_and_the_rest_by_position(texts, numbers):
    assert chosen_numbers(texts) == numbers


@pytest.mark.parametrize(
    ("text", "plain"), [("1", True), ("a b", True), ("list[set[1]]", True), ("f()", False), ("list[random(2)]", False)]
)
def test_a_plain_value_calls_no_function(text, plain):
    assert is_plain(text) is plain


def test_a_type_that_depends_on_the_product_is_not_declared():
    text = """module A; type Share = Rat; def Share kept() = 1; def Int varies() = 1;
        delta D; uses A; adds def Bool added() = True; adds def Rat varies() = 1; adds def Int varies() = 1;
        delta E; adds def Int B.far() = 1;"""
    types = declared_types([Source("t.abs", text), Source("t.COG", "main() { }")])
    assert {name: kind for name, (kind, _) in types.items()} == {
        **dict.fromkeys(["kept", "A.kept"], "Rat"),
        **dict.fromkeys(["added", "A.added"], "Bool"),
        **dict.fromkeys(["far", "B.far"], "Int"),
    }


def test_a_cog_program_is_held_to_its_params_and_methods():
    assert_refused(
        "param n = 1; work(a) { if a { @return 1; } } main() { @n = 2; @wrok(1); @work(); }",
        "`return` can only be the last statement of a method",
        "the param `n` cannot be assigned",
        "there is no method `wrok` | did you mean `work`?",
        "`work` takes 1 argument, not 0",
        path="t.cog",
    )


def test_a_param_takes_an_integer():
    text = "param a = 1; param b = 2; main() { }"
    assert checked(text, "t.cog", {"a": "-12", "b": "34"}).parameters == {"a": -12, "b": 34}
    for defines, message in [({"a": "1.5"}, "-D a=1.5: a param is an integer"), ({"z": "1"}, "no param of that name")]:
        with pytest.raises(UsageError, match=message):
            checked(text, "t.cog", defines)


def test_only_a_var_inside_a_block_starts_at_zero():
    program = checked("main() { var a = 1; if a { var a = 2; while a { var b = 1; } var c = 1; } var d = 1; }", "t.cog")
    assert [variable.name for variable in program.main.starts_at_zero] == ["b", "c"]
