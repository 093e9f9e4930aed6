"""`cogrt lsp`."""

import sys

from cogrt.cli.arguments import LspOptions
from cogrt.lsp.server import new_server


def command(_: LspOptions) -> None:
    # The server closes its stream when it ends, and nothing else may write there.
    answers, sys.stdout = sys.stdout, sys.stderr
    new_server().start_io(sys.stdin.buffer, answers.buffer)
