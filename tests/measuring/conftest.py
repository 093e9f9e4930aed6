import os
import subprocess
import sys
import textwrap

import pytest
from support.commands import PATIENCE, ROOT


@pytest.fixture
def toy(write, tmp_path):
    """Writes files of a small project, whose measured package is `toy.core`."""
    write('[tool.measuring]\npackages = ["toy/core"]', "pyproject.toml")
    write("", "toy/__init__.py")

    def write_files(core=None, **tests):
        if core:
            write(textwrap.dedent(core).lstrip(), "toy/core/__init__.py")
        for name, text in tests.items():
            write("from toy.core import *\n" + textwrap.dedent(text), f"tests/{name}.py")

    return write_files


@pytest.fixture
def tool(tmp_path):
    def run(name, *arguments, status):
        command = [sys.executable, "-m", f"measuring.{name}", *arguments]
        environment = os.environ | {"PYTHONPATH": str(ROOT)}
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=PATIENCE)
        assert done.returncode == status and "Traceback" not in done.stderr, done.stdout + done.stderr
        return done.stdout + done.stderr

    return run
