"""Programs in which `@` marks each place that the checker must complain about."""

import re

import pytest

from cogrt.check import check
from cogrt.check.program import Request
from cogrt.errors import CompileError
from cogrt.syntax.diagnostic import render_all
from cogrt.syntax.source import Source

_DIAGNOSTIC = re.compile(r"^t\.\w+:(\d+):(\d+): \w+: (.*)\n.*\n.*(?:\n  hint: (.*))?", re.MULTILINE)


def checked(text, path="t.abs", defines=None, **request):
    return check([Source(path, text.replace("@", ""))], Request(defines or {}, **request))


def _assert_shown(shown, text, complaints):
    """A complaint is the message, and then ` | ` and the hint if there is one."""
    lines = text.replace("@", "").split("\n")
    found = _DIAGNOSTIC.findall(shown)
    for line, column, _, _ in reversed(found):
        index, at = int(line) - 1, int(column) - 1
        lines[index] = f"{lines[index][:at]}@{lines[index][at:]}"
    said = [f"{message} | {hint}" if hint else message for _, _, message, hint in found]
    assert ("\n".join(lines), said) == (text, list(complaints))


def assert_refused(text, *complaints, **request):
    with pytest.raises(CompileError) as caught:
        checked(text, **request)
    _assert_shown(str(caught.value), text, complaints)


def assert_warns(text, *complaints, **request):
    _assert_shown("\n\n".join(render_all(checked(text, **request).warnings, "warning")), text, complaints)


def rows(table):
    """The cases of a table, which blank lines part. A case is a line of ABS, and then its complaints, indented."""
    cases = [re.split(r"\n +", case) for case in table.strip().split("\n\n")]
    return [pytest.param(text, complaints, id=text[-70:]) for text, *complaints in cases]
