"""`abs` gives the type of its argument, also where only the call of a partial function decides that."""

from support.engines import assert_prints
from support.marked import assert_refused

SIZES = """def Int whole(f)(Int x) = abs(f(x)); def Float real(f)(Float x) = abs(f(x));
def String shown(f)(Int x) = toString(abs(f(x)) + abs(f(x)));"""


def test_it_takes_the_result_of_a_function_parameter():
    assert_prints(
        SIZES
        + """{
            println(`$whole((Int x) => x - 5)(2)$ $real((Float x) => x - 5.0)(2.5)$`);
            println(`$shown((Int x) => -x / 3)(1)$ $shown((Int x) => -0.25)(1)$ $shown((Int x) => -x)(1)$`);
        }""",
        "3 2.5",
        "2/3 0.5 2",
    )


def test_each_call_of_the_partial_function_is_still_checked():
    assert_refused(
        SIZES + '{ @whole((Int x) => x / 2)(1); @shown((Int x) => "a")(1); }',
        "these arguments do not fit together in `whole` | at t.abs:1:27, the result must be Int, but this is Rat",
        "these arguments do not fit together in `shown` | at t.abs:2:43, "
        "argument 1 of `abs` must be Rat, but this is String",
    )


def test_a_faulty_argument_is_reported_once():
    assert_refused("{ Int n = abs(@zzz); }", "there is no variable `zzz`")


def test_an_integer_beside_it_does_not_make_it_one():
    assert_prints(
        """def String mixed(f)(Int x) = `$abs(f(x)) + 1$ $(abs(f(x)) + 1) % 2$ $abs(f(x)) * 2 == 5$ $(f(x) + 1) % 2$`;
        { println(mixed((Int x) => -x / 2)(5)); }""",
        "7/2 3/2 True -3/2",
    )
