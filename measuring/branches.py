"""Runs the tests, and fails if they take too few of the branches of a package. Other arguments go to pytest."""

import argparse
import json
import shutil
import subprocess
import sys
from pathlib import Path

from measuring.hits import Hits, Run
from measuring.probes import Probes
from measuring.project import RESULTS, Copy, copied, packages

LEAST_PERCENT = 95
MISSING = RESULTS / "missing.txt"


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m measuring.branches", description=__doc__, allow_abbrev=False)
    parser.add_argument("--merge", action="store_true", help="keep the stored data of the tests that do not run now")
    options, for_pytest = parser.parse_known_args()
    with copied() as copy:
        probes = Probes(copy.sources)
        hits = Hits.load(probes) if options.merge else Hits(probes, [], {probe.scope for probe in probes.all})
        status, runs = _run_tests(copy, probes, for_pytest)
    if status not in (0, 1):
        sys.exit(f"pytest ended with status {status}, so nothing was stored")
    repeated = {run.name for run in runs if run.name}
    outdated = {run.file for run in hits.runs if run.file in for_pytest or not Path(run.file).exists()}
    hits.runs = [run for run in hits.runs if run.name not in repeated and run.file not in outdated] + runs
    hits.save()
    hits.warn_if_stale()
    _list_missing(hits, copy.sources)
    is_enough = _print_table(hits)
    print(f"{MISSING} lists what no test reached." + " Some tests failed." * status)
    return int(status or not is_enough)


def _run_tests(copy: Copy, probes: Probes, arguments: list[str]) -> tuple[int, list[Run]]:
    for path, module in probes.modules.items():
        copy.replace(path, module)
    for planted in Path(__file__).with_name("planted").glob("probe_*.py"):
        shutil.copy(planted, copy.site)
    unattributed = copy.site / "unattributed.hits"
    unattributed.write_bytes(bytes(len(probes.all)))
    command = [str(copy.python), "-m", "pytest", "-p", "probe_recorder", "-m", "not slow", *arguments]
    status = subprocess.run(command, cwd=copy.root, env=copy.environment).returncode
    lines = [line for file in copy.site.glob("*.runs") for line in file.read_text().splitlines()]
    return status, [Run("", 0, False, unattributed.read_bytes()), *(Run.from_json(json.loads(each)) for each in lines)]


def _list_missing(hits: Hits, sources: dict[str, str]) -> None:
    """Lists the branches, and also the functions and handlers that never ran."""
    missed = [probe for probe, hit in zip(hits.probes.all, hits.of_all_runs(), strict=True) if not hit]
    with MISSING.open("w") as file:
        for probe in sorted(missed, key=lambda probe: (probe.path, probe.line)):
            text = sources[probe.path].split("\n")[probe.line - 1].strip()
            print(f"{probe.path}:{probe.line}: {probe.branch or 'never runs'}: {text}", file=file)


def _print_table(hits: Hits) -> bool:
    branches = [(probe, hit) for probe, hit in zip(hits.probes.all, hits.of_all_runs(), strict=True) if probe.branch]
    print(f"{'package':20}{'branches':>9}{'missed':>9}{'taken':>9}")
    is_enough = True
    for package in packages():
        taken = [hit for probe, hit in branches if probe.path.startswith(f"{package}/")]
        percent = 1000 * sum(taken) // len(taken) / 10 if taken else 0
        verdict = "" if percent >= LEAST_PERCENT else f"  below {LEAST_PERCENT}%"
        print(f"{package:20}{len(taken):9}{taken.count(0):9}{percent:8.1f}%{verdict}")
        is_enough &= not verdict
    return is_enough


if __name__ == "__main__":
    sys.exit(main())
