"""Runs cogrt beside its rivals, checks every answer, and prints the ratios as a Markdown table."""

import argparse
import platform
import sys
from pathlib import Path

import editing
import experiments
import models
import safety
import scaling
import searching
import simulations
import size
import speed
from measure import WrongAnswerError, side_by_side

if __name__ == "__main__":
    modules = models, simulations, experiments, speed, scaling, size, safety, searching, editing
    by_name = {group.__name__: group for module in modules for group in module.GROUPS}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=f"any of {', '.join(by_name)} (default: all)")
    parser.add_argument("--repeat", type=int, default=3, help="runs of each command; the median counts")
    parser.add_argument("--ray", metavar="ADDRESS", help="a Ray cluster of two nodes or more, for between_nodes")
    parser.add_argument(
        "--against", metavar="COGRT", help="the command of another version, for published and workloads"
    )
    parser.add_argument(
        "--side-by-side", action="store_true", help="compare each command of cogrt with --against, and run no rival"
    )
    parser.add_argument("--models", type=Path, metavar="DIR", help="the published models; see docs/performance.md")
    parser.add_argument("--workloads", type=Path, metavar="DIR", help="the workloads of the conformance suite")
    parser.add_argument("--faults", type=Path, metavar="DIR", help="its programs that show faults, for explore")
    args = parser.parse_args()
    if unknown := set(args.groups) - by_name.keys():
        parser.error(f"no such group: {', '.join(unknown)}")
    if args.side_by_side:
        if not args.against:
            parser.error("--side-by-side needs --against")
        side_by_side.other = args.against
    print(f"Python {platform.python_version()}, {platform.machine()}\n")
    print("| Work | Measured | Figure |\n| --- | --- | --- |")
    failed = []
    for name in args.groups or by_name:
        try:
            for row in by_name[name](args):
                for shown in side_by_side.rows() if args.side_by_side else [row]:
                    print(shown, flush=True)
        except WrongAnswerError as error:
            print(error, file=sys.stderr)
            failed.append(name)
    if failed:
        sys.exit(f"A wrong answer ended these groups: {', '.join(failed)}")
