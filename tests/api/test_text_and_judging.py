"""Programs as text, the keywords by which `run` judges a run, and the names of the package."""

import pytest

import cogrt

LOOP = "def Int n() = 5;\n{ Int i = 0; while (i < n()) i = i + 1; println(toString(i)); }"
FAILING = "class C { Unit run() { assert False; } } { new C(); }"


def test_text_stands_for_a_path_in_every_function():
    assert cogrt.run(LOOP).output == "5\n"
    assert cogrt.bound(LOOP).total.at(n=5) >= 12
    cogrt.explore(LOOP).check()
    assert isinstance(cogrt.sweep(LOOP, seeds=1), cogrt.Sweep)


def test_a_text_has_a_name_which_chooses_the_notation():
    assert cogrt.load(source="main() { x = 1; return x; }", name="paper.cog").checked.dynamic
    with pytest.raises(cogrt.CompileError, match=r"mine\.abs:2:"):
        cogrt.load("\ufeff{\r\n Int x = True; }", name="mine.abs")


def test_a_file_with_a_brace_in_its_name_is_still_a_file_and_texts_join_it(tmp_path):
    (file := tmp_path / "{a}.abs").write_text("module A; export *; def Int one() = 1;")
    program = cogrt.load(str(file), "module B;\n", source="module C; import * from A; { one(); }")
    assert program.paths == [str(file), "program.abs", "program2.abs"]


@pytest.mark.parametrize(
    ("paths", "keywords", "complaint"),
    [
        ((), {"source": b"{}"}, "must be a string"),
        ((), {"source": "{\0}"}, "NUL"),
        ((), {"source": "{ \ud800 }"}, "surrogate at index 2"),
        (("{}", "{}"), {"name": "a.abs"}, "one source text, but 2"),
        (("{}",), {"name": ""}, "must be a file name"),
        (("missing.abs",), {}, "missing.abs"),
    ],
)
def test_what_is_neither_a_file_nor_text_is_refused(paths, keywords, complaint):
    with pytest.raises(cogrt.UsageError, match=complaint):
        cogrt.load(*paths, **keywords)


def test_a_run_is_held_to_a_bounds_file(tmp_path):
    (file := tmp_path / "bounds.toml").write_text('total = "n"')
    with pytest.raises(cogrt.BoundExceededError, match="n allows 5") as caught:
        cogrt.run(LOOP, bounds=file)
    assert caught.value.result.output == "5\n" and caught.value.exit_code == 5


def test_a_run_is_held_to_inferred_bounds():
    assert cogrt.run(LOOP, bounds="auto").output == "5\n"
    inferred = cogrt.bound(LOOP)
    assert cogrt.run(cogrt.load(LOOP, defines={"n": 9}), bounds=inferred).output == "9\n"
    with pytest.raises(cogrt.BoundExceededError):
        cogrt.run(LOOP.replace("i < n()", "i < 9 * n()"), bounds=inferred)


def test_bounds_that_do_not_fit_are_refused_before_the_run():
    with pytest.raises(cogrt.UsageError, match="-D n=2, but this run has -D n=3"):
        cogrt.run(cogrt.load(LOOP, defines={"n": 3}), bounds=cogrt.bound(cogrt.load(LOOP, defines={"n": 2})))
    with pytest.raises(cogrt.BoundNotFoundError):
        cogrt.run("{ while (True) skip; }", bounds="auto")
    with pytest.raises(cogrt.UsageError, match=r"one call of C\.run"):
        cogrt.run(FAILING, bounds=cogrt.bound(FAILING, method="C.run"))
    with pytest.raises(cogrt.UsageError, match="not int"):
        cogrt.run(LOOP, bounds=100)


def test_a_failed_task_fails_the_run_only_on_request():
    assert "AssertionFailException" in cogrt.run(FAILING).notes[0]
    with pytest.raises(cogrt.AbsError, match="ended 1 task") as caught:
        cogrt.run(FAILING, fail_on_exception=True)
    assert "AssertionFailException" in caught.value.result.notes[0]


def test_dir_lists_the_public_names_alone():
    assert {"run", "load", "Report"} <= set(dir(cogrt)) == {*cogrt.__all__, "__version__"}
    assert all(getattr(cogrt, name) for name in dir(cogrt))
