"""The program that a command line names."""

from argparse import Namespace
from collections.abc import Mapping

from cogrt.api.program import Program, load
from cogrt.check.program import Checked


def load_program(args: Namespace, defines: Mapping[str, str] | None = None) -> Program:
    return load(*args.paths, defines={**dict(args.defines), **(defines or {})}, main=args.main, foreign=args.foreign)


def checked(program: Program) -> Checked:
    assert program.checked is not None, "the command raises its own recursion limit"
    return program.checked
