"""Between offsets in a text and the protocol's positions, whose columns count the units of an encoding.

pygls has its own, but it splits lines as Python does, also at a form feed or U+2028, where editors do not.
"""

from lsprotocol import types

from cogrt.syntax.source import Source, Span

_CODECS = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}


class Positions:
    def __init__(self, encoding: str = "utf-16") -> None:
        self._codec, self._unit = _CODECS[encoding]

    def _width(self, text: str) -> int:
        return len(text.encode(self._codec, "surrogatepass")) // self._unit

    def position(self, source: Source, offset: int) -> types.Position:
        line, column = source.locate(min(offset, len(source.text)))
        return types.Position(line - 1, self._width(source.line(line)[: column - 1]))

    def range(self, span: Span) -> types.Range:
        return types.Range(self.position(span.source, span.start), self.position(span.source, span.end))

    def offset(self, source: Source, position: types.Position) -> int:
        if position.line >= len(source.line_starts):
            return len(source.text)
        offset, left = source.line_starts[position.line], position.character
        for character in source.line(position.line + 1):
            if (left := left - self._width(character)) < 0:
                break
            offset += 1
        return offset
