"""Real processes are killed at seeded moments. Checkpoints, moves and recoveries are so frequent that these are hit."""

import contextlib
import signal
import time
from random import Random

import psutil
import pytest
from support.commands import APART, Running, all_end, cogrt, eventually, read_report
from support.programs import ROUNDS

FAULTS = 10
"""In each run."""


class Victim:
    def __init__(self, command, chance):
        self.command, self.chance = command, chance
        self.fed, self.printed, self.kills = [], [], 0
        self.start()

    def start(self, *flags):
        placement = self.chance.choice(
            [(), APART, ("--placement", "dedicated"), ("--placement", "pool", "--processes", "2")]
        )
        self.run = Running(*self.command, *placement, *flags)
        self.run.type("\n".join(self.fed)) if self.fed else None

    def feed(self, count):
        for _ in range(count):
            self.fed.append(f"line{len(self.fed)}")
            self.run.type(self.fed[-1])

    def progress(self):
        self.feed(1)
        while len(set(self.printed)) < len(self.fed):
            self.printed.append(self.run.line())
            assert self.printed[-1], self.run.finish()

    def kill_one(self):
        """A COG process, its copy that is being saved, or the fork server."""
        time.sleep(self.chance.choice([0.01, 0.05, 0.3]) * self.chance.random())
        with contextlib.suppress(psutil.NoSuchProcess):
            self.chance.choice(eventually(self.run.family, "processes")).kill()
            self.kills += 1

    def kill_the_launcher(self, number):
        time.sleep(0.1 * self.chance.random())
        family = self.run.family()
        self.run.process.send_signal(number)
        self.run.process.wait()
        with self.run:
            out = self.run.process.stdout.read().decode()
        self.printed += out.split("\n")[:-1]
        self.kills += 1
        all_end(family)
        self.start("--resume")


def counts(path):
    report = read_report(path)
    by_object = {each["id"]: each["by_kind"] for each in report["objects"]}
    return report["complete"], report["totals"], by_object, report["lines"], report["simulated_time"]


@pytest.mark.slow
@pytest.mark.seeds(3)
def test_the_result_is_that_of_a_run_without_faults(generated_seed, write, tmp_path):
    path, chance, may_repeat = write(ROUNDS), Random(generated_seed), False
    flags = "--seed", generated_seed, "--cost-report", tmp_path / "cost.json"
    saving = "--checkpoint", tmp_path / "saved", "--checkpoint-every", chance.choice([0.02, 0.05, 0.2])
    victim = Victim((("run", "verify")[generated_seed % 2], path, *flags, *saving), chance)
    try:
        victim.progress()
        while victim.kills < FAULTS:
            victim.feed(8)
            for _ in range(chance.randint(1, 3)):
                victim.kill_one()
            if chance.random() < 0.25:
                victim.kill_the_launcher(number := chance.choice([signal.SIGKILL, signal.SIGTERM, signal.SIGINT]))
                may_repeat |= number == signal.SIGKILL
            victim.progress()
        status, out, err = victim.run.finish()
    finally:
        victim.run.__exit__()
    assert status == 0, err
    printed, counted = victim.printed + out.splitlines(), counts(tmp_path / "cost.json")
    expected = cogrt("reference", path, *flags, stdin="\n".join(victim.fed)).stdout.splitlines()
    assert (list(dict.fromkeys(printed)) if may_repeat else printed) == expected
    assert counted[1].pop("await_retries", None) is None and counted[0]
    truth = counts(tmp_path / "cost.json")
    del truth[1]["await_retries"]
    assert counted == truth
