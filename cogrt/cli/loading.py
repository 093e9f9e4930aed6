"""The program that a command line names."""

from collections.abc import Mapping

from cogrt.api.program import Program, load
from cogrt.check.program import Checked
from cogrt.check.semantics import SEMANTICS
from cogrt.cli.arguments import ProgramOptions
from cogrt.cli.main import say


def load_program(
    options: ProgramOptions,
    defines: Mapping[str, str] | None = None,
    quietly: bool = False,
    exposes: bool = False,
    semantics: int = SEMANTICS,
) -> Program:
    defines = {**dict(options.defines), **(defines or {})}
    program = load(
        *options.paths,
        defines=defines,
        main=options.main,
        foreign=options.foreign,
        strict=options.strict,
        product=options.product,
        datadir=options.datadir,
        location_types=options.location_types,
        _exposes=exposes,
        _semantics=semantics,
    )
    if program.warnings and not quietly:
        say("\n\n".join(program.warnings))
    return program


def checked(program: Program) -> Checked:
    assert program.checked is not None, "the command raises its own recursion limit"
    return program.checked
