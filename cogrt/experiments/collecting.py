"""Numbers from what a model prints."""

import re
from collections.abc import Mapping
from fractions import Fraction
from math import isfinite

from cogrt.errors import UsageError

_NUMBER = re.compile(r"[-+]?(?:\d+/\d*[1-9]\d*|(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)", re.ASCII)
_LINES_SHOWN, _CHARACTERS_SHOWN = 20, 2000


class Unmatched(Exception):
    """Its argument says what was looked for, and shows the output."""


class Collector:
    def __init__(self, patterns: Mapping[str, str]) -> None:
        self._patterns = {}
        for name, pattern in patterns.items():
            try:
                self._patterns[name] = re.compile(pattern, re.MULTILINE)
            except (re.error, OverflowError) as error:
                raise UsageError(f"--collect {name}: `{pattern}` is not a regular expression: {error}") from None
            if self._patterns[name].groups > 1:
                raise UsageError(f"--collect {name}: only the number may be in parentheses; write (?:...) for the rest")

    def collect(self, output: str) -> tuple[list[int | float], list[str]]:
        """The last number that each pattern finds, and the names of those that find several."""
        numbers, ambiguous = [], []
        for name, pattern in self._patterns.items():
            if not (found := pattern.findall(output)):
                raise Unmatched(f"--collect {name}: `{pattern.pattern}` matches nothing{_shown(output)}")
            if (number := number_in(found[-1])) is None:
                raise Unmatched(f"--collect {name}: `{found[-1][:80]}` is not a finite number{_shown(output)}")
            numbers.append(number)
            ambiguous += [name] * (len(found) > 1)
        return numbers, ambiguous


def number_in(text: str) -> int | float | None:
    """A pattern such as `\\S+` easily takes the punctuation after a number too."""
    text = text.strip().rstrip(",;:.)]")
    if text in ("True", "False"):
        return int(text == "True")
    if not _NUMBER.fullmatch(text):
        return None
    try:
        top, _, bottom = text.partition("/")
        number = float(Fraction(_integer(top), _integer(bottom))) if bottom else float(text)
    except OverflowError:
        return None
    if not isfinite(number):
        return None
    return _integer(text) if text.lstrip("+-").isdecimal() else number


def _integer(digits: str) -> int:
    """`int` refuses long ones, and a sum of fractions has thousands of digits."""
    from decimal import Decimal

    return int(Decimal(digits))


def _shown(output: str) -> str:
    if not output:
        return "; the run printed nothing"
    lines = output.splitlines()
    last = "\n".join(lines[-_LINES_SHOWN:])[-_CHARACTERS_SHOWN:].splitlines()
    heading = "the run printed" if last == lines else "the end of what the run printed"
    safe = ("".join(char if char.isprintable() else "?" for char in line) for line in last)
    return "\n".join([f"; {heading}:", *(f"  {line}" for line in safe)])
