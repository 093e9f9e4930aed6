"""How far `cogrt explore` gets."""

import re

from measure import COGRT, Command, Row, medians, seconds

_RAFT_SECONDS = 30


def _explore(path, answer, *flags):
    return Command([COGRT, "explore", str(path), *flags], answer)


def _is_complete(output, _):
    return "1 outcome in" in output and "complete: every schedule is covered" in output


def explore(args):
    for name, n in {"counter_states": 9, "story_2pc": 4}.items() if args.faults else ():
        (time,) = medians(args.repeat, _explore(args.faults / f"{name}.abs", _is_complete, "-D", f"n={n}"))
        yield Row(f"{name}, n={n}", "a complete search", time, " s")
    if args.workloads:
        counts = []

        def count(output, _):
            counts.append(int(re.search(r"in ([\d,]+) schedules", output)[1].replace(",", "")))
            return "applied sum 5050" in output

        seconds(_explore(args.workloads / "raft.abs", count, "--seconds", str(_RAFT_SECONDS)))
        yield Row(
            "raft, n=100", f"{counts[0]:,} in {_RAFT_SECONDS} s", counts[0] * 60 / _RAFT_SECONDS, " schedules a minute"
        )


GROUPS = [explore]
