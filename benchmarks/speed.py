"""How fast one process is."""

import re
import sys
import tempfile
from pathlib import Path

from measure import HERE, ONE_PROCESS, Command, Row, cogrt, erlang, medians, megabytes, rival, versus

PRIMES = HERE.parent / "examples" / "paper" / "primes_range.cog"
AGAINST_ERLANG = {
    "integers": ("Recursion over integers", 41),
    "queens": ("Recursion over lists: queens", 13),
    "sorting": ("Recursion over lists: merge sort", 200),
    "loops": ("Loops over floats and integers, in a method that suspends", 1000),
    "tree": ("A generic persistent tree in a field", 400_000),
    "ring": ("A ring of COGs", 6_000_000),
    "servers": ("Calls and replies through guards", 100_000),
    "skynet": ("A tree of a million COGs", 1_000_000),
}
SPELLINGS = ["plain", "skip", "synchronous", "helper", "builtin", "declaration"]


def against_erlang(args):
    for name, (work, n) in AGAINST_ERLANG.items():
        times = medians(args.repeat, cogrt(f"{name}.abs", None, *ONE_PROCESS, n=n), erlang(name, n))
        yield versus(f"{work}, against Erlang", *times)


def primes(args):
    ours, theirs = medians(
        args.repeat, cogrt(PRIMES, 430, n=3000), rival("on_asyncio.py", 430, "primes_range", 3000, "uvloop")
    )
    yield versus("The paper's primes_range, n=3000, against a uvloop task per call", ours, theirs)
    yield Row("The same at n=5000", "all processes", megabytes(cogrt(PRIMES, 669, n=5000)), " MB")


def hanoi(args):
    times = medians(args.repeat, cogrt("hanoi.cog", 2**24 - 1), rival("hanoi.py", 2**24 - 1, 24))
    yield versus("The paper's hanoi, n=24, against plain Python", *times)


def spellings(args):
    times = medians(args.repeat, *(cogrt("spellings.abs", None, spelling=each) for each in SPELLINGS))
    yield versus(
        f"A call on a new COG: the slowest of {len(SPELLINGS)} spellings against the fastest", max(times), min(times)
    )


def against_asyncio(args):
    for name, n, answer in (
        ("many_to_one", 100_000, 800_000),
        ("all_to_all", 10_000, 640_000),
        ("fork_join", 16, 65536),
        ("buffer", 2500, 50_000),
    ):
        times = medians(args.repeat, cogrt(f"{name}.abs", answer), rival("on_asyncio.py", answer, name, n, "uvloop"))
        yield versus(f"{name}, against uvloop queues and tasks", *times)


_PART = """def Int stepN(List<Int> items) = case items { Nil => N | Cons(x, rest) => x + stepN(rest) };
class CN implements I {
    Int total = 0;
    Int m(Int n) {
        foreach (i in range(1, n)) total = total + i;
        if (total > 100) total = stepN(list[n, total]);
        await total > 0;
        return total;
    }
}
"""


def write_long_model(folder):
    parts = "".join(re.sub(r"N\b", str(n), _PART) for n in range(400))
    main = "{ I o = new C0(); Int total = await o!m(3); println(toString(total)); }"
    path = Path(folder, "long.abs")
    path.write_text("interface I { Int m(Int n); }\n" + parts + main)
    return path


def start_up(args):
    imports = Command([sys.executable, "-c", "import asyncio, uvloop, msgpack"], "")
    yield versus(
        "Hello world, against importing the libraries", *medians(5 * args.repeat, cogrt("hello.abs", "hello"), imports)
    )
    few, many = medians(
        args.repeat, *(cogrt("idle_cogs.abs", n, "--placement", "dedicated", n=n, called=True) for n in (1, 101))
    )
    yield Row("Another COG process", "100 started and called in turn", (many - few) * 10, " ms")


def long_model(args):
    with tempfile.TemporaryDirectory() as folder:
        times = medians(3 * args.repeat, cogrt(write_long_model(folder), 6), cogrt("hello.abs", "hello"))
    yield versus("A model of 4,000 lines, against hello world", *times)


GROUPS = [against_erlang, primes, hanoi, spellings, against_asyncio, start_up, long_model]
