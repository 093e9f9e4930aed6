"""What more processes gain, and what a message between them costs."""

from measure import ONE_PROCESS, cogrt, medians, rival, versus

DEDICATED = ("--placement", "dedicated")
TURNS = 1_000_000_000


def _against_one_process(args, work, program, *flags, **defines):
    trials = cogrt(program, None, *flags, **defines), cogrt(program, None, *ONE_PROCESS, *flags, **defines)
    return versus(f"{work}, against one process", *medians(args.repeat, *trials))


def placement(args):
    yield _against_one_process(args, "A ring of COGs", "ring.abs", n=12_000_000)
    yield _against_one_process(args, "Eight clients of four guarded servers", "servers.abs", n=150_000)
    yield _against_one_process(args, "A queueing simulation of short-lived COGs", "queueing.abs", "--seed", "1")
    yield _against_one_process(args, "A tree of a million COGs", "skynet.abs")
    yield _against_one_process(args, "Two groups that call within themselves", "groups.abs")
    for shape, cogs in (("even", 2), ("uneven", 32), ("changing", 32)):
        yield _against_one_process(
            args, f"{cogs} CPU-bound COGs, {shape} work", "cpu.abs", turns=TURNS, cogs=cogs, shape=shape
        )
    plain = medians(args.repeat, *(rival("spin.py", 48_000_000, 48_000_000, processes) for processes in (2, 1)))
    yield versus("For scale: plain Python in two processes, against one", *plain)


def _library(name, calls, in_flight, *more):
    return rival("actor_libraries.py", calls, name, calls, in_flight, *more)._replace(times_itself=1)


def round_trip(args):
    n = 100_000
    trials = (
        cogrt("ping_pong.abs", n, *DEDICATED),
        rival("echo.py", n, n),
        _library("pykka", 20_000, 1),
        _library("xoscar", 3000, 1),
    )
    ours, *theirs = (
        time / trial.answer * 1e6 for time, trial in zip(medians(args.repeat, *trials), trials, strict=True)
    )
    for name, time in zip(("a bare uvloop echo", "Pykka's threads", "xoscar"), theirs, strict=True):
        yield versus(f"Round trip between processes, against {name}", ours, time, "us")


def pipelined(args):
    ours, xoscar = medians(args.repeat, cogrt("pipeline.abs", 1_000_000, *DEDICATED), _library("xoscar", 10_000, 1000))
    yield versus("Pipelined call between processes, against xoscar", ours, xoscar * 100, "us")


def between_nodes(args):
    if not args.ray:
        return
    n, ray = 100_000, ("--ray", args.ray)
    # These time only their calls: joining a cluster takes seconds.
    ours = cogrt("ping_pong.abs", n, *ray, *DEDICATED, timed=True)._replace(times_itself=0.001)
    mine, theirs = medians(args.repeat, ours, _library("ray", 3000, 1, args.ray))
    yield versus("Round trip between nodes, against a Ray actor call", mine / n * 1e6, theirs / 3000 * 1e6, "us")
    trials = (
        cogrt("hello.abs", "hello", *ray),
        cogrt("servers.abs", None, *ray, n=300_000),
        cogrt("servers.abs", None, *ONE_PROCESS, n=300_000),
    )
    joining, spread, alone = medians(args.repeat, *trials)
    yield versus(
        "The guarded servers on two nodes, less hello world there, against one process", spread - joining, alone
    )


GROUPS = [placement, round_trip, pipelined, between_nodes]
