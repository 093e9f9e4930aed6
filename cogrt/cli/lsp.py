"""`cogrt lsp`."""

from cogrt.cli.arguments import LspOptions
from cogrt.lsp.server import new_server


def command(_: LspOptions) -> None:
    new_server().start_io()
