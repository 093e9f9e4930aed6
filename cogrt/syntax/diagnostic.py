"""One record for everything that can be wrong with a program, and its one renderer."""

from collections.abc import Iterable
from typing import Self

from cogrt.errors import CompileError
from cogrt.records import NamedTuple
from cogrt.syntax.source import Span

MOST_SHOWN = 100
JUMPS = {
    "break": "end the loop through its condition, as in `while (!done)`",
    "continue": "put the rest of the loop's body under an `if`",
}
"""The hints for two statements that neither notation has. In ABS they parse, as variables."""
_WIDTH = 110


class Fix(str):
    """A hint that an editor can carry out: it writes `new` in place of `old`, or of all, in a span.

    That is the span of the diagnostic, unless `at` gives another.
    """

    new: str
    old: str
    at: Span | None

    def __new__(cls, hint: str, new: str, old: str = "", at: Span | None = None) -> Self:
        fix = super().__new__(cls, hint)
        fix.new, fix.old, fix.at = new, old, at
        return fix


class Diagnostic(NamedTuple):
    span: Span
    message: str
    hint: str = ""
    code: str = ""
    """The kind of a warning, by which a comment can silence it."""

    def edit(self) -> tuple[Span, str] | None:
        """What to replace, and by what, in order to follow the hint."""
        if not isinstance(fix := self.hint, Fix):
            return None
        source, start, end = fix.at or self.span
        if fix.old:
            start = source.text.find(fix.old, start, end)
            end = start + len(fix.old)
        return (Span(source, start, end), fix.new) if start >= 0 else None

    def render(self, severity: str = "error") -> str:
        lines = [f"{self.span}: {severity}: {self.message}", *underline(self.span)]
        if self.hint:
            lines.append(f"  hint: {self.hint}")
        return "\n".join(lines)


def underline(span: Span) -> list[str]:
    number, column = span.source.locate(span.start)
    line = span.source.line(number)
    before, rest = line[: column - 1], line[column - 1 :]
    if len(before) > _WIDTH - 30:
        before = "..." + before[30 - _WIDTH :]
    room = _WIDTH - len(before)
    marked = rest[: min(span.end - span.start, room)]
    if len(rest) > room:
        rest = rest[:room] + "..."
    gutter = f"{number:>5} | "
    return [
        (gutter + _printable(before + rest)).rstrip(),
        f"{'| ':>{len(gutter)}}{' ' * len(_printable(before))}{'^' * max(1, len(_printable(marked)))}",
    ]


def _printable(text: str) -> str:
    return "".join(char if char.isprintable() else " " for char in text.replace("\t", "    "))


def render_all(diagnostics: list[Diagnostic], severity: str) -> list[str]:
    """In the order of the text, with a count at the end when there are several."""
    ordered = sorted(dict.fromkeys(diagnostics), key=lambda d: (d.span.source.path, d.span.start))
    parts = [diagnostic.render(severity) for diagnostic in ordered[:MOST_SHOWN]]
    if len(ordered) > MOST_SHOWN:
        parts.append(f"{len(ordered)} {severity}s; the first {MOST_SHOWN} are shown")
    elif len(ordered) > 1:
        parts.append(f"{len(ordered)} {severity}s")
    return parts


def refuse_if_any(diagnostics: list[Diagnostic]) -> None:
    """Raise one error that shows them all."""
    if diagnostics:
        error = CompileError("\n\n".join(render_all(diagnostics, "error")))
        error._diagnostics = tuple(diagnostics)
        raise error


def diagnostics_of(error: CompileError) -> list[Diagnostic]:
    return list(error._diagnostics)


def did_you_mean(name: str, known: Iterable[str]) -> str:
    import difflib

    by_lower = {candidate.lower(): candidate for candidate in sorted(known) if candidate != name}
    close = difflib.get_close_matches(name.lower()[:100], by_lower, n=5, cutoff=0.7)
    close.sort(key=lambda candidate: sorted(candidate) != sorted(name.lower()))  # Swapped letters first.
    return Fix(f"did you mean `{by_lower[close[0]]}`?", by_lower[close[0]], old=name) if close else ""


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 'es' if noun.endswith('s') else 's'}"


def unsupported(span: Span, feature: str) -> Diagnostic:
    return Diagnostic(span, f"cogrt does not support {feature}", "docs/language.md lists what is supported")
