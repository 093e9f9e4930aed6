"""`cogrt compile`."""

import sys

from cogrt.cli.arguments import CompileOptions
from cogrt.cli.loading import checked, load_program
from cogrt.codegen.module import python_text
from cogrt.lower.form import Variant
from cogrt.lower.printer import program_text
from cogrt.lower.program import lower


def command(options: CompileOptions) -> None:
    program = lower(checked(load_program(options.program)), Variant())
    if options.operations:
        from cogrt.native.ops.printer import operations_text

        sys.stdout.write(operations_text(program))
    else:
        sys.stdout.write(program_text(program) if options.lowered else python_text(program))
