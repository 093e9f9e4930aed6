"""What the ABS tool suite refuses still runs, with a warning. `--strict` refuses it."""

import pytest
from support.commands import cogrt, without_span

import cogrt as api

BASE = "module B; export *; def Int f() = 1; "


@pytest.mark.parametrize(
    ("declarations", "main", "message"),
    [
        (BASE + "module M; import * from B; def Int f() = 2;", "", "the function `f` is also imported from B"),
        ("data Maybe = Perhaps;", "", "the type `Maybe` is also imported from ABS.StdLib"),
        (BASE + "module M; import B.f from B;", "", "should not be qualified"),
        (BASE + "module M; import * from B; export B.f from B;", "", "should not be qualified"),
        (BASE + "module M; data D; import * from B;", "", "this import follows a declaration"),
        (BASE + "module M; data D; import * from B; data E;", "", "this import follows a declaration"),
        ("interface A { Int f(); } interface B extends A { Int f(); }", "", "`f` is inherited from A"),
        ("[COG] class C {}", "new local C();", "class C is [COG]"),
        ("[Plain] class C {}", "new C();", "class C is [Plain]"),
        ("def Int a(f)() = b(f)(); def Int b(f)() = a(f)();", "", "the partial function `a` expands to itself"),
    ],
)
@pytest.mark.first_cases(3)
def test_a_departure_warns_and_strict_refuses_it(declarations, main, message, write):
    path = write(f'{declarations} {{ {main} println("ran"); }}')
    done = cogrt("reference", path)
    assert done.stdout == "ran\n" and ": warning: " in done.stderr and message in done.stderr
    assert message in api.load(path).warnings[0]
    with pytest.raises(api.CompileError) as refusal:
        api.load(path, strict=True)
    assert str(refusal.value) + "\n" == without_span(done.stderr).replace("warning", "error")


def test_strict_is_a_flag_of_every_command(write):
    path = write("[COG] class C {} { new local C(); }")
    for command in ("check", "run"):
        assert "program.abs:1:20: error" in cogrt(command, "--strict", path, status=2).stderr
    assert cogrt("check", "--strict", write("[COG] class C {} { new C(); }")).stderr == ""


@pytest.mark.parametrize(
    ("source", "feature"),
    [
        ("import * from ABS.FLI;\n[Foreign] class C {}", "Java classes"),
        ("import * from ABS.Meta;\n{ reflect(1); }", "reflection"),
        ("\nimport ObjectMirror from ABS.Meta;", "reflection"),
    ],
)
def test_what_is_out_of_scope_is_named_with_its_line(source, feature, write):
    err = cogrt("check", write(source), status=2).stderr
    assert "program.abs:2:" in err and f"does not support {feature}" in err
