"""Each generated program, as Python, as machine code, changing over, and moved and resumed: see `support.ways`."""

import json
import os
import subprocess
import sys

import pytest
from support.commands import ROOT

_SEEDS_PER_PROCESS = 200
"""Machine code, and the fibers of lost processes, are never freed."""


class Worker:
    """A process with CPython's debugging allocator, which ends it when freed memory is used or a block overrun."""

    def __init__(self):
        self._process, self._served = None, 0

    def failure_of(self, seed):
        if self._process is None:
            environment = os.environ | {"PYTHONMALLOC": "debug"}
            command = [sys.executable, "-X", "faulthandler", "-m", "support.ways"]
            pipes = dict.fromkeys(("stdin", "stdout"), subprocess.PIPE) | {"stderr": subprocess.STDOUT}
            self._process = subprocess.Popen(command, cwd=ROOT / "tests", env=environment, text=True, **pipes)
        print(seed, file=self._process.stdin, flush=True)
        said = ""
        for line in self._process.stdout:
            if line.startswith('{"failure": '):
                self._served += 1
                if self._served % _SEEDS_PER_PROCESS == 0:
                    self.stop()
                return said + (json.loads(line)["failure"] or "")
            said += line
        return f"{said}the process ended with status {self.stop()}"

    def stop(self):
        if (process := self._process) is None:
            return None
        self._process = None
        process.communicate()
        return process.returncode


@pytest.fixture(scope="session")
def worker():
    yield (worker := Worker())
    worker.stop()


@pytest.mark.soak
@pytest.mark.seeds(12)
@pytest.mark.first_cases(4)
def test_it_agrees_with_the_reference_machine(generated_seed, worker):
    if failure := worker.failure_of(generated_seed):
        replay = f"replay: make soak SEEDS={generated_seed}"
        show = f"its text: cd tests && python -m support.generator {generated_seed}"
        pytest.fail(f"{failure}\n{replay}\n{show}", pytrace=False)
