"""A comment such as `// allow: compares` silences those warnings on its line, or on the next if it stands alone."""

import re

from cogrt.syntax.diagnostic import Diagnostic

_ALLOWED = re.compile(r"//\s*allow:\s*([a-z-]+(?:\s*,\s*[a-z-]+)*)")
_STRING = re.compile(r'"(?:[^"\\]|\\.)*"|`[^`]*`')


def is_silenced(warning: Diagnostic) -> bool:
    source, number = warning.span.source, warning.span.line
    above = _ALLOWED.match(source.line(number - 1).lstrip()) if number > 1 else None
    found = filter(None, [above, _ALLOWED.search(_STRING.sub("", source.line(number)))])
    return any(warning.code in re.split(r"[\s,]+", each[1]) for each in found)
