"""That what is said of a bound is true: its reasons, its notes and the names in it."""

import pytest
from support.simulation import program_of

import cogrt


def bound(source, **options):
    return cogrt.bound(program_of(source, "test.abs"), **options)


@pytest.mark.parametrize("discs", [45, 65])
def test_a_large_power_does_not_defeat_the_solver(discs):
    source = """class C { Unit run() { this.go(DISCS); }
        Unit go(Int d) { if (d > 0) { this.go(d - 1); this.go(d - 1); } } } { new C(); }"""
    total = bound(source.replace("DISCS", str(discs))).total.at()
    assert 4 * 2**discs <= total <= 8 * 2**discs


def test_a_countdown_from_a_large_number_has_its_bound():
    total = bound(f"{{ Int i = {10**23}; while (i > 0) i = i - 1; }}").total.at()
    assert 2 <= total - 2 * 10**23 <= 3


def test_numbers_that_are_too_large_are_named_as_the_reason():
    source = "def Int n() = 2; { foreach (i in range(1, n())) { Int j = MANY; while (j > 0) j = j - 1; } }"
    (reason,) = bound(source.replace("MANY", str(10**23))).reasons
    assert "are too large for the solver" in reason


@pytest.mark.parametrize(("loop", "verb"), [("(k > 0) { k = k - 1;", "raised"), ("(k < 9) { k = k + 1;", "lowered")])
def test_the_task_that_refills_a_field_is_blamed(loop, verb):
    source = """def Int n() = 20; interface I { Unit reset(); }
        class C implements I { Int k = 2; Unit reset() { k = n(); } Unit run() { while LOOP suspend; } } }
        { I c = new C(); c!reset(); }"""
    (reason,) = bound(source.replace("LOOP", loop)).reasons
    assert f"`k` may be {verb} by C.reset while this task waits here" in reason


@pytest.mark.parametrize(("pause", "when"), [("", "before this runs"), ("suspend;", "while this task waits here")])
def test_a_synchronous_call_waits_only_if_its_callee_does(pause, when):
    source = """class C { Int k = 5; Unit less() { k = k - 1; PAUSE } Unit twice() { k = 2 * k; }
        Unit run() { this!twice(); this.twice(); while (k > 0) this.less(); } } { new C(); }"""
    (reason,) = bound(source.replace("PAUSE", pause)).reasons
    assert when in reason


def test_users_names_stay_whole():
    source = """def Int files() = 4; def Int logs() = 5;
        { foreach (i in range(1, files())) foreach (j in range(1, logs())) skip; }"""
    assert bound(source).total.growth == "O(files*logs)"
    source = "class C(List<Int> e) { Unit two(List<Int> e) { foreach (x in this.e) skip; } }"
    assert bound(source, method="C.two").total.growth == "O(size(this.e))"


def test_a_call_that_no_class_can_take_is_noted():
    source = "interface J { Unit tell(); } class C(J j) { Unit go() { j!tell(); } }"
    (note,) = bound(source, method="C.go").reasons
    assert "note: no class implements `J`, so this call is taken to be on null" in note
    assert bound(source + "class D implements J { Unit tell() { } }", method="C.go").reasons == []
