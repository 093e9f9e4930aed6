"""The kinds of instruction."""

from cogrt.syntax.source import Span

KINDS = (
    # Roughly by frequency: the runtime adds small packed counters faster than large ones.
    "return",
    "assign",
    "if",
    "skip",
    "sync_call",
    "while",
    "async_call",
    "await",
    "get",
    "new",
    "expression",
    "switch",
    "foreach",
    "suspend",
    "assert",
    "try",
    "throw",
    "die",
    "duration",
)

Counts = dict[str, int]
"""Instructions by kind, without the kinds that never ran."""


def add_counts(total: Counts, more: Counts) -> Counts:
    for kind, count in more.items():
        total[kind] = total.get(kind, 0) + count
    return total


def statement_label(kind: str, span: Span) -> str:
    """Names one counted statement in a trace. It leaves out the file's folder, so traces can move."""
    line, column = span.source.locate(span.start)
    return f"{kind} {span.source.path.rpartition('/')[2]}:{line}:{column}"
