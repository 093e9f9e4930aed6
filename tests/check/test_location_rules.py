"""Where each object is said to be, under `--location-types`."""

import pytest
from support.marked import assert_refused, assert_warns, rows

AROUND = """type Remote = [Far] I; def A kept<A>([Near] A a) = a;
interface I {
    [Near] I own(); [Far] I other(); [Somewhere] I some(); List<[Near] I> all(); I none();
    Unit takeNear([Near] I i); Unit takeFar([Far] I i);
}
class D([Near] I friend) { }
class C implements I {
    [Near] I own() { return this; } [Far] I other() { return new C(); } [Near] I some() { return this; }
    List<[Near] I> all() { return Nil; } I none() { return null; }
    Unit takeNear([Near] I i) { } Unit takeFar([Somewhere] I i) { }
    Unit test([Near] I near, [Far] I far, [Somewhere] I any, Bool b) { BODY }
}"""
FAULTS = """
near = this; near = new local C(); far = new C(); far = @this; far = @new local C(); near = @new C();
    `far` must be Far, but this is Near
    `far` must be Far, but this is Near
    `near` must be Near, but this is Far

any = near; any = far; near = null; far = null; near = near as I; near = @any; near = @far as I;
    `near` must be Near, but this is Somewhere
    `near` must be Near, but this is Far

near = near.own(); far = near.other(); far = far.own(); near = @far.own(); far = @far.other(); far = @far.some();
    `near` must be Near, but this is Far
    `far` must be Far, but this is Somewhere
    `far` must be Far, but this is Somewhere

near = far.none(); far = any.none(); I nobody = null; near = nobody.other(); far = @any.own();
    `far` must be Far, but this is Somewhere

near!takeNear(near); far!takeFar(near); far!takeNear(null); far!takeNear(@near); far!takeFar(@far);
    argument 1 of `takeNear` must be Near, but this is Far
    argument 1 of `takeFar` must be Far, but this is Somewhere

new local D(near); new D(@near); kept(near); kept(@far);
    argument 1 of `D` must be Near, but this is Far
    argument 1 of `kept` must be Near, but this is Far

List<[Far] I> list = far.all(); list = @near.all(); Fut<[Far] I> f = far!own(); near = @f.get;
    what is in `list` must be Far, but this is Near
    `near` must be Near, but this is Far

near = when b then near else this; far = when b then null else far; near = @when b then near else far;
    `near` must be Near, but this is Somewhere

near = @when b then far else null; near = @when b then null else far;
    `near` must be Near, but this is Far
    `near` must be Near, but this is Far

I c = null; [Infer] I d = null; near = @c; far = c; c = d; d = far; near = @d;
    `near` must be Near, but this is Far
    `near` must be Near, but this is Far

I c = near; c = far; far = @c;
    `far` must be Far, but this is Somewhere

[Near] @Remote twice = null; [Near] [Somewhere] @I again = null;
    this type is both Near and Far
    this type is both Near and Somewhere
"""


@pytest.mark.parametrize(("body", "complaints"), rows(FAULTS))
def test_a_reference_to_the_wrong_place_is_refused(body, complaints):
    assert_refused(AROUND.replace("BODY", body), *complaints, location_types=True)


def test_only_objects_have_a_place():
    assert_warns("{ [Near] List<Int> here = Nil; [Far] List<Int> there = here; }", location_types=True)


def test_what_the_library_gives_may_be_anywhere():
    text = "import * from ABS.DC; { [Near] DeploymentComponent here = @thisDC(); }"
    assert_refused(text, "`here` must be Near, but this is Somewhere", location_types=True)
