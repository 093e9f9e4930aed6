"""What the user is in the middle of typing, told from the tokens before the cursor."""

import re

from cogrt.lsp.programs import suffix_of
from cogrt.syntax.diagnostic import Diagnostic
from cogrt.syntax.lexer import ABS_KEYWORDS, COG_KEYWORDS, Token, tokenize
from cogrt.syntax.source import Source, Span

_OPENERS = {")": "(", "]": "["}
_BLOCK_COMMENT = re.compile(r"/\*.*?\*/", re.S)


def keywords_of(source: Source) -> frozenset[str]:
    return COG_KEYWORDS if suffix_of(source.path) == ".cog" else ABS_KEYWORDS


def tokens_of(source: Source) -> list[Token]:
    return tokenize(source, source.text, keywords_of(source), [])[:-1]


class Cursor:
    def __init__(self, source: Source, offset: int) -> None:
        errors: list[Diagnostic] = []
        self.source, self.offset = source, offset
        self.before = tokenize(Source(source.path, text := source.text[:offset]), text, keywords_of(source), errors)[
            :-1
        ]
        """Without the word that the cursor is at the end of."""
        last = self.before[-1] if self.before else Token("", "", Span(source, 0, 0))
        gap = _BLOCK_COMMENT.sub("", source.text[last.span.end : offset])
        is_unclosed = any(each.span.end == offset and each.span.text.startswith(('"', "/*")) for each in errors)
        self.is_in_text = is_unclosed or last.kind == "text" or "//" in gap.rpartition("\n")[2]
        """In a string or a comment."""
        is_in_a_word = last.span.end == offset and last.kind not in ("string", "text") and last.text[:1].isidentifier()
        self.word = self.before.pop().text if is_in_a_word else ""

    def kind(self, index: int) -> str:
        return self.before[index].kind if -len(self.before) <= index < len(self.before) else ""

    def opener(self, index: int) -> int:
        """Of the bracket that is closed at this index."""
        depth = 0
        for at in range(index, -1, -1):
            depth += (self.kind(at) in _OPENERS) - (self.kind(at) in _OPENERS.values())
            if depth == 0:
                return at
        return 0

    def operand_ending(self, index: int) -> str:
        """The text of the variable, field, call or bracket whose last token has this index."""
        start = index
        while self.kind(start) in _OPENERS and start > 0:
            start = self.opener(start)
            start -= start > 0 and self.kind(start - 1) in ("name", "Name", *_OPENERS)
        if index < 0 or self.kind(index) not in ("name", "Name", "this", *_OPENERS):
            return ""
        if start > 1 and (self.kind(start - 2), self.kind(start - 1)) == ("this", "."):
            start -= 2
        return self.before[start].span.to(self.before[index].span).text

    def open_calls(self) -> list[tuple[int, int]]:
        """For each parenthesis that is open, innermost first: its index, and the commas since."""
        found, commas, depth, after_bindings = [], 0, 0, list[int]()
        for index in range(len(self.before) - 1, -1, -1):
            kind = self.kind(index)
            if kind in (")", "]", "}"):
                depth += 1
            elif kind in ("(", "[", "{") and depth:
                depth -= 1
            elif kind in ("(", "[", "{"):
                found += [(index, commas)] * (kind == "(")
                commas, after_bindings = 0, []
            elif kind == "in" and depth == 0:
                after_bindings.append(commas)
            elif kind == "let" and depth == 0:  # The commas since then part its bindings.
                commas = after_bindings.pop() if after_bindings else 0
            elif kind == "," and depth == 0:
                commas += 1
        return found
