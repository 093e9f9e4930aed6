"""Compares the reference machine with the steps that Albert et al. published for their benchmarks."""

import argparse
import csv
import json
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("folder", type=Path, help="the programs, and expected.tsv")
parser.add_argument("--most-steps", type=int, default=3_300_000, help="skip rows with more")
args = parser.parse_args()


def complaint(row):
    defines = [word for pair in row["params"].split() for word in ("-D", pair)]
    with tempfile.TemporaryDirectory() as scratch:
        report = Path(scratch, "report.json")
        command = ["reference", args.folder / f"{row['program']}.cog", *defines, "--report-objects", "0"]
        subprocess.run(
            [sys.executable, "-m", "cogrt", *command, "--cost-report", report], check=True, stdout=subprocess.DEVNULL
        )
        totals = json.loads(report.read_text())["totals"]
    steps = totals["instructions"] + totals["await_retries"]
    if steps != int(row["published_steps"]):
        return f"{row['program']} {row['params']}: {steps} steps, and {row['published_steps']} were published"
    return None


with open(args.folder / "expected.tsv", newline="") as file:
    rows = [row for row in csv.DictReader(file, delimiter="\t") if int(row["published_steps"]) <= args.most_steps]
with ThreadPoolExecutor(os.cpu_count()) as pool:
    complaints = list(filter(None, pool.map(complaint, rows)))
print(*complaints, f"{len(rows) - len(complaints)} of {len(rows)} rows equal the published steps", sep="\n")
sys.exit(bool(complaints or not rows))
