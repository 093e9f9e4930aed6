"""Tokens of both notations."""

import re
from functools import cache
from typing import Any

from cogrt.records import NamedTuple
from cogrt.syntax.diagnostic import MOST_SHOWN, Diagnostic, Fix
from cogrt.syntax.source import Source, Span


class Token(NamedTuple):
    kind: str
    """A keyword or symbol itself, or one of: name, Name, integer, float, string, text, end."""
    text: str
    span: Span


_ABS_KEYWORDS = """assert await builtin case catch class data def die else exception export extends finally
    foreach from get if implements import in interface let local module new null recover return skip suspend
    switch this throw trait try type uses when while _"""
_COG_KEYWORDS = "param var spawn await skip return if else while new this"
ABS_KEYWORDS = frozenset(_ABS_KEYWORDS.split())
COG_KEYWORDS = frozenset(_COG_KEYWORDS.split())

# Atomic groups, since `re` mishandles possessive ones up to Python 3.11.4.
_SPACE = r"(?>(?:[ \t\n\f]+|//[^\n]*|/\*.*?\*/)*)"
_REST = r"""
    | (?P<float>[0-9]*\.[0-9]+(?:[eE][-+]?[0-9]+)?) | (?P<integer>[0-9]+)
    | (?P<string>"(?>(?:[^"\\\n]+|\\[^\n])*)") | (?P<unclosed>"[^\n]*|/\*.*)
    | (?P<symbol><->|->|\.\.|==|!=|<=|>=|=>|&&|\|\||:=|[-+*/%<>=!&|?.,;:(){}\[\]`$])
    | (?P<end>\Z) | (?P<stray>.))"""
_TEMPLATE_TEXT = r"(?>(?:[^`$\\]+|\\[`$]?)*)"
_ESCAPES = {"n": "\n", "t": "\t", "r": "\r", "b": "\b", "f": "\f", "s": " ", '"': '"', "'": "'", "\\": "\\"}
_LOOK_ALIKES = (
    ("\u201c\u201d\u201e\u00ab\u00bb", "typographic quote", '"'),
    ("\u2018\u2019", "typographic quote", '"'),
    ("\u00a0\u202f\u2007", "non-breaking space", " "),
    ("\u2013\u2014\u2212", "typographic dash", "-"),
)
_new = tuple.__new__
"""Makes a named tuple in half the time that its own constructor takes."""


@cache
def _scanner(has_qualifiers: bool) -> re.Pattern[str]:
    qualifier = r"(?>(?:[A-Z]\w*\.(?=[^\W\d_]))*)" if has_qualifiers else ""
    return re.compile(rf"{_SPACE}(?:(?P<word>{qualifier}[^\W\d]\w*){_REST}", re.S | re.X)


def tokenize(source: Source, text: str, keywords: frozenset[str], errors: list[Diagnostic]) -> list[Token]:
    """`text` is that of the source, but may be blank where nothing is to be read."""
    scan = _scanner(keywords is ABS_KEYWORDS).match
    tokens: list[Token] = []
    templates: list[Span] = []
    kinds = {word: word for word in keywords}
    """Of the tokens that need nothing but a kind. Most have been seen before."""
    at = 0
    while True:
        match: Any = scan(text, at)
        word, at = match[match.lastindex], match.end()
        span = _new(Span, (source, at - len(word), at))
        if word in kinds:
            tokens.append(_new(Token, (kinds[word], word, span)))
            continue
        kind = match.lastgroup
        if kind == "word":
            is_capital = keywords is ABS_KEYWORDS and word[word.rfind(".") + 1].isupper()
            kind = kinds[word] = "Name" if is_capital else "name"
        elif kind == "symbol":
            kind = word
            if word not in ("`", "$"):
                kinds[word] = kind
        elif kind == "end" or len(errors) > MOST_SHOWN:
            break
        elif kind == "string":
            word = _unescape(span, errors)
        elif kind in ("unclosed", "stray"):
            errors.append(_misread(word, span))
            continue
        tokens.append(_new(Token, (kind, word, span)))
        if kind == "`":
            templates.append(span)
        if kind == "`" or (kind == "$" and templates):
            at = _template_text(source, at, tokens)
            if at <= len(text) and tokens[-1].kind == "`":
                templates.pop()
            at = min(at, len(text))
    if templates:
        hint = "it needs a closing backtick; a dollar sign of its own is written \\$"
        errors.append(Diagnostic(templates[0], "this template string never ends", hint))
    last = tokens[-1].span.end if tokens else 0
    tokens.append(Token("end", "", Span(source, last, last)))
    return tokens


def _template_text(source: Source, start: int, tokens: list[Token]) -> int:
    """Emit literal text and the `$` or backtick after it; return the offset past that."""
    match = re.compile(_TEMPLATE_TEXT).match(source.text, start)
    assert match is not None
    end = match.end()
    tokens.append(Token("text", re.sub(r"\\([`$])", r"\1", match[0]), Span(source, start, end)))
    if closer := source.text[end : end + 1]:
        tokens.append(Token(closer, closer, Span(source, end, end + 1)))
    return end + 1


def _unescape(span: Span, errors: list[Diagnostic]) -> str:
    def replace(match: re.Match[str]) -> str:
        escape = match[1]
        if escape in _ESCAPES:
            return _ESCAPES[escape]
        if escape[0] in "01234567":
            return chr(int(escape, 8))
        if len(escape) == 5:
            return chr(int(escape[1:], 16))
        where = Span(span.source, span.start + 1 + match.start(), span.start + 1 + match.end())
        errors.append(Diagnostic(where, f"unknown escape `\\{escape}`", "a backslash is written \\\\"))
        return ""

    body = span.source.text[span.start + 1 : span.end - 1]
    if "\\" not in body:
        return body
    text = re.sub(r"\\(u[0-9a-fA-F]{4}|[0-3]?[0-7]{1,2}|.)", replace, body)
    # As in Java, two \u escapes may spell one character.
    return text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def _misread(text: str, span: Span) -> Diagnostic:
    import unicodedata

    if text.startswith("/*"):
        return Diagnostic(span, "this comment never ends", "close it with */")
    if text.startswith('"'):
        curly = any(quote in text for quote in _LOOK_ALIKES[0][0])
        hint = 'a typographic quote cannot close it; type a plain "' if curly else 'close it with " on this line'
        return Diagnostic(span, "this string never ends", hint)
    code = f"U+{ord(text):04X} {unicodedata.name(text, 'control character')}"
    for characters, name, plain in _LOOK_ALIKES:
        if text in characters:
            fix = "an ordinary space" if plain == " " else f"a plain {plain}"
            return Diagnostic(
                span, f"{name} ({code})", Fix(f"text pasted from a PDF often has these; type {fix}", plain)
            )
    hint = {"'": "strings are written in double quotes", "#": "comments start with //"}.get(text, "")
    return Diagnostic(span, f"unexpected character ({code})", hint)
