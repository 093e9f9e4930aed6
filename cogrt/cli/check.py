"""`cogrt check`."""

from argparse import Namespace

from cogrt.cli.loading import load_program


def command(args: Namespace) -> None:
    program = load_program(args)
    if not any(text.strip() for _, text in program.text.files):
        program.require_main()
