"""The checkpoints in tests/stored/resume-points, and what is known of the runs that they are from."""

import json
import os
import shutil

from support.commands import ROOT, cogrt, read_report

STORED = ROOT / "tests" / "stored" / "resume-points"
STOPS = sorted(each.stem for each in STORED.glob("*.checkpoint"))
PROGRAMS = sorted(each.stem for each in STORED.glob("*.abs"))


def known_of(program):
    return json.loads((STORED / f"{program}.json").read_text())


def resume(stop, folder, *flags, command="run", environment=None, **options):
    """The first call for a folder puts the stored checkpoint there."""
    if not (saved := folder / "saved").exists():
        saved.mkdir()
        shutil.copy(STORED / f"{stop}.checkpoint", saved / "checkpoint")
    words = command, f"{stop.rpartition('-')[0]}.abs", "--checkpoint", saved, "--resume", *flags
    return cogrt(*words, cwd=STORED, env=os.environ | (environment or {}), **options)


def counts_in(report):
    """A site in the library goes without its line."""
    return {
        "time": report["simulated_time"],
        "kinds": report["totals"]["by_kind"],
        "lines": {str(each["line"]): each["instructions"] for each in report["lines"]},
        "sites": sorted(
            f"{each['class']} at {'ABS.DC' if each['site'].startswith('ABS.DC') else each['site']}:"
            f" {each['objects']} objects, {each['instructions']} instructions"
            for each in report["sites"]
        ),
    }


def assert_resumes(stop, folder, *flags, printed="", **options):
    """`printed` is the output of earlier calls of `resume`."""
    program, _, number = stop.rpartition("-")
    known, done = known_of(program), resume(stop, folder, "--cost-report", folder / "report.json", *flags, **options)
    assert (printed + done.stdout).splitlines() == known["output"][known["lines shown before"][number] :]
    assert counts_in(read_report(folder / "report.json")) == known["counts"]
    return done
