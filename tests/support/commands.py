"""The `cogrt` command as a user meets it, and the processes that it leaves or does not."""

import contextlib
import json
import os
import re
import select
import shutil
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import psutil
import pytest

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = ROOT / "examples"
COGRT = str(Path(sys.executable).with_name("cogrt"))
ONE_PROCESS = ("--placement", "pool", "--processes", "1")
APART = ("--placement", "pool", "--processes", "16")
"""Starts each COG in a process of its own, also in a timed program."""
PLACEMENTS = [("--placement", "auto"), ("--placement", "dedicated"), ("--placement", "pool", "--processes", "2")]
PATIENCE = 120
"""Only a hang takes this long."""


def cogrt(*args, status=0, stdin="", prefix=(), **options):
    command = [*prefix, COGRT, *map(str, args)]
    done = subprocess.run(command, input=stdin, capture_output=True, text=True, timeout=PATIENCE, **options)
    assert "Traceback" not in done.stderr, done.stderr
    assert done.returncode == status, done.stderr
    return done


def without_span(text):
    """`reference` and `verify` end with a line on work and span."""
    return re.sub(r"(?m)^work [\d,]+, span .*\n", "", text)


def read_report(path):
    return json.loads(Path(path).read_text())


def counts_by_object(path):
    return {each["id"]: each["by_kind"] for each in read_report(path)["objects"]}


def eventually(probe, what):
    """For states that announce themselves in no other way, such as a counter or another process's end."""
    deadline = time.monotonic() + PATIENCE
    while not (found := probe()):
        assert time.monotonic() < deadline, f"never happened: {what}"
        time.sleep(0.02)
    return found


def is_alive(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def all_end(processes):
    eventually(lambda: not any(map(is_alive, processes)), "the processes end")


def slow(*cases):
    return [pytest.param(case, marks=pytest.mark.slow) for case in cases]


def require(condition, what):
    if not condition:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {what}")


def require_tool(name):
    require(shutil.which(name), name)
    return name


def _role(process, server):
    """A compiler lowers its priority before it makes anything to poll with. Until then, nothing tells."""
    with contextlib.suppress(OSError):
        polls = any("eventpoll" in os.readlink(each) for each in Path(f"/proc/{process.pid}/fd").iterdir())
        return "compiler" if process.nice() > server.nice() else (polls or not is_alive(process)) and "worker"
    return not is_alive(process) and "worker"


def children_of(fork_servers, role):
    found = []
    for server in fork_servers:
        with contextlib.suppress(psutil.NoSuchProcess):
            for each in server.children():
                with contextlib.suppress(psutil.NoSuchProcess):
                    found += [each] * (eventually(partial(_role, each, server), "a process starts work") == role)
    return found


class Running:
    """A command in the background, ended when the block is left."""

    def __init__(self, *args, command=(COGRT,), **options):
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        self.process = psutil.Popen([*command, *map(str, args)], bufsize=0, **pipes | options)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        with contextlib.suppress(psutil.NoSuchProcess):
            self.process.kill()
        self.process.wait()
        for stream in filter(None, (self.process.stdin, self.process.stdout, self.process.stderr)):
            stream.close()

    def line(self, stream="stdout"):
        pipe = getattr(self.process, stream)
        assert select.select([pipe], [], [], PATIENCE)[0], f"no line came on {stream}"
        return pipe.readline().decode().rstrip("\n")

    def type(self, line):
        self.process.stdin.write(f"{line}\n".encode())

    def family(self):
        return self.process.children(recursive=True)

    def workers(self):
        return children_of(self.process.children(), "worker")

    def compiler(self):
        return next(iter(children_of(self.process.children(), "compiler")), None)

    def finish(self):
        out, err = self.process.communicate(timeout=PATIENCE)
        assert b"Traceback" not in err, err.decode()
        return self.process.returncode, (out or b"").decode(), err.decode()
