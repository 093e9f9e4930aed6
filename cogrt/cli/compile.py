"""`cogrt compile`."""

import sys
from argparse import Namespace

from cogrt.cli.loading import checked, load_program
from cogrt.codegen.module import python_text


def command(args: Namespace) -> None:
    sys.set_int_max_str_digits(0)
    sys.stdout.write(python_text(checked(load_program(args))))
