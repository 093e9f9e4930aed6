"""Machine code neither leaks nor frees early, on its way out of exceptions too."""

import subprocess
import sys

import pytest
from support.commands import ROOT

PROGRAM = """
exception Odd(List<Int>);
data Tree<A> = Leaf | Node(Tree<A>, A, Tree<A>);
def Int big() = 4611686018427387904;
def Int fails(List<Int> l, Int k) = nth(concatenate(l, list[k]), 3 * (k % 2)) + big() * k % (k % 3);
def Tree<A> grown<A>(Tree<A> t, A x) =
    case t { Leaf => Node(Leaf, x, Leaf) | Node(l, y, _) => Node(grown(l, x), y, t) };
def Int walk(List<Int> l, Int sum) = case l { Cons(x, Cons(_, rest)) => walk(rest, sum + x * big()) | _ => sum };
def List<Int> zip(List<Int> a, List<Int> b, List<Int> unused) =
    case a { Nil => b | Cons(x, rest) => Cons(x + 1000 % (x % 5), zip(b, rest, a)) };
interface T { Int f(Int k); Int waits(List<Int> l); }
class T implements T {
    Int f(Int k) { return 1000 % (k % 4); }
    Int waits(List<Int> l) { suspend; if (head(l) % 2 == 1) throw Odd(l); return head(l); }
}
class C(Int turns) {
    String text = ""; Float real = 0.5; Rat exact = 0; Int wide = 0; Bool open = True; Tree<T> tree = Leaf;
    Unit run() {
        T near = new local T();
        foreach (k in range(1000, 1000 + turns)) {
            List<Int> l = map((Int x) => x + k)(range(1, 2));
            try { wide = fails(reverse(l), k) + walk(l, k); } catch _ => wide = big() + k;
            try { wide = head(zip(zip(l, l, l), range(k, k + 2), Nil)) + head(l); } catch _ => assert head(l) == k + 1;
            try { Int r = near.waits(l); } catch Odd(held) => l = held; finally text = text + `$k$`;
            if (k % 8 == 0) { text = ""; tree = Leaf; }
            tree = grown(tree, near);
            real = float(k) / 3.0; exact = k / 7;
            T brief = new T();
            if (k % 4 != 0) { Int r = await brief!f(k); }
            await open && k > 0;
        }
    }
}
{ new C(TURNS); }"""
MEASURE = """
import gc, sys
from support.references import COUNTED_CONSTANTS
from support.simulation import Simulation, build
from cogrt.values import data

def after(turns):
    built = build(sys.argv[1].replace("TURNS", turns), recording=False, native=True)
    simulation = Simulation(built, 1, "pool", 1, recording=False)
    simulation.whole_slices = True
    simulation.run()
    assert simulation.report().by_kind["foreach"] == int(turns) + 2
    gc.collect()
    return sys.getallocatedblocks(), *map(sys.getrefcount, (*COUNTED_CONSTANTS, data.NIL, 1, sys.intern("Cons")))

first, second, third = after("100"), after("100"), after(sys.argv[2])
print(max(abs((c - b) - (b - a)) for a, b, c in zip(first, second, third)))
"""


@pytest.mark.parametrize("turns", [5_000, pytest.param(100_000, marks=pytest.mark.slow)])
def test_nothing_grows_with_the_number_of_calls(turns, all_native):
    """A turn makes more than ten calls. CPython's debugging allocator ends the process at a freed object's use."""
    done = subprocess.run(
        [sys.executable, "-c", MEASURE, PROGRAM, str(turns)],
        env=all_native | {"PYTHONMALLOC": "debug", "PYTHONPATH": str(ROOT / "tests")},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert int(done.stdout) < 500
