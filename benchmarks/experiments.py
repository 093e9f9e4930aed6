"""Many runs: `cogrt sweep` against a loop in SimPy, and against itself."""

from measure import COGRT, HERE, Command, Row, medians, megabytes, rival, versus

QUEUE, HELLO = HERE.parent / "examples" / "queue.abs", HERE / "programs" / "hello.abs"
ERLANGS_WAIT = 4 / 9


def _row_in(output):
    return dict(zip(*(line.replace(",", "").split() for line in output.splitlines()), strict=True))


def _sweep(path, runs, *flags):
    def is_right(output, _):
        row = _row_in(output)
        return int(row["runs"]) == runs and (path != QUEUE or abs(float(row["wait_mean"]) - ERLANGS_WAIT) < 0.03)

    return Command([COGRT, "sweep", str(path), "--seeds", f"1:{runs}", *flags], is_right)


def experiments(args):
    ours = _sweep(QUEUE, 200)
    times = medians(args.repeat, ours, rival("on_simpy.py", ours.answer, "many_queues", 200))
    yield versus("200 runs of a queue with 2,000 customers, against a SimPy loop", *times)
    one, two = medians(args.repeat, *(_sweep(QUEUE, 1000, "--workers", count) for count in "12"))
    yield Row("1,000 such runs, two workers against one", f"{two:.3g} s against {one:.3g} s", one / two, "x as fast")
    few, many = medians(args.repeat, *(_sweep(HELLO, runs, "--workers", "1") for runs in (1, 2001)))
    yield Row("The overhead of a run", "2,000 more of hello world, on one worker", (many - few) / 2, " ms")
    less, more = (megabytes(_sweep(HELLO, runs, "--runs-csv", "/dev/null")) for runs in (10_000, 100_000))
    yield Row("100,000 runs, against a tenth", f"{more:.0f} MB against {less:.0f} MB", more / less, "x the memory")


GROUPS = [experiments]
