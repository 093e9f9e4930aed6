"""What the recursive-descent parsers share: the token cursor, operators, and recovery from errors."""

from collections.abc import Callable
from typing import TypeVar

from cogrt.syntax import tree
from cogrt.syntax.diagnostic import MOST_SHOWN, Diagnostic, refuse_if_any
from cogrt.syntax.lexer import Token, tokenize
from cogrt.syntax.source import Source, Span
from cogrt.values.numbers import parse_integer

T = TypeVar("T")

MOST_NESTING = 5000
_PRECEDENCE = {"||": 1, "&&": 2, "==": 3, "!=": 3, "<": 4, "<=": 4, ">": 4, ">=": 4}
_PRECEDENCE |= {"+": 5, "-": 5, "*": 6, "/": 6, "%": 6}
_WANTED = {"name": "a name", "Name": "a name that starts with a capital", "integer": "an integer"}


class Stuck(Exception):
    """Abandons the current statement or declaration."""

    def __init__(self, diagnostic: Diagnostic) -> None:
        self.diagnostic = diagnostic


class Cursor:
    def __init__(
        self, source: Source, keywords: frozenset[str], errors: list[Diagnostic], text: str | None = None
    ) -> None:
        """`text` is what to read of the source, if not all: the rest is blank in it."""
        unreadable: list[Diagnostic] = []
        self.tokens = tokenize(source, source.text if text is None else text, keywords, unreadable)
        if unreadable:
            # Parsing around stray characters would only add errors that follow from them.
            self.tokens = self.tokens[-1:]
        errors += unreadable
        self.keywords = keywords
        self.errors = errors
        self.position = 0
        self.token = self.tokens[0]
        self.depth = 0

    def peek(self, ahead: int = 1) -> Token:
        try:
            return self.tokens[self.position + ahead]
        except IndexError:
            return self.tokens[-1]

    def advance(self) -> Token:
        token = self.token
        if token.kind != "end":
            self.position += 1
            self.token = self.tokens[self.position]
        return token

    def at_word(self, *words: str) -> bool:
        """For words that are keywords only in some places."""
        return self.token.kind == "name" and self.token.text in words

    def accept(self, kind: str) -> bool:
        if self.token.kind != kind:
            return False
        self.advance()
        return True

    def expect(self, kind: str) -> Token:
        if self.token.kind == kind:
            return self.advance()
        found, hint = self.token, ""
        if kind == ";" and self.position:
            last = self.tokens[self.position - 1].span
            if "\n" in last.source.text[last.end : found.span.start] or found.kind in ("}", "end"):
                raise Stuck(Diagnostic(Span(last.source, last.end, last.end + 1), "a `;` is missing here"))
        if kind == "name" and found.kind in self.keywords:
            hint = f"`{found.text}` is a keyword; choose another name"
        elif kind == "name" and found.kind == "Name":
            hint = "variables, fields, methods and functions start with a small letter"
        elif kind == ")" and found.kind == "=":
            hint = "to compare, write `==`"
        elif found.kind == "name" and found.text in ("and", "or"):
            hint = "the logical operators are `&&` and `||`"
        raise self.unexpected(_WANTED.get(kind, f"`{kind}`"), hint)

    def unexpected(self, wanted: str, hint: str = "") -> Stuck:
        token = self.token
        found = "the end of the file" if token.kind == "end" else f"`{token.span.excerpt() or token.text}`"
        return Stuck(Diagnostic(token.span, f"expected {wanted}, found {found}", hint))

    def since(self, start: Span) -> Span:
        return tuple.__new__(Span, (start.source, start.start, self.tokens[self.position - 1].span.end))

    def descend(self) -> None:
        """Count one level of the tree. The caller restores `depth` when it leaves."""
        self.depth += 1
        if self.depth > MOST_NESTING:
            message = f"this is nested deeper than the limit of {MOST_NESTING:,} levels"
            refuse_if_any([*self.errors, Diagnostic(self.token.span, message, "name a part of it")])

    def separated(self, item: Callable[[], T]) -> list[T]:
        items = [item()]
        while self.accept(","):
            items.append(item())
        return items

    def bracketed(self, item: Callable[[], T], brackets: str = "()") -> list[T]:
        self.expect(brackets[0])
        items = [] if self.token.kind == brackets[1] else self.separated(item)
        self.expect(brackets[1])
        return items

    def braced(self, item: Callable[[], T]) -> list[T]:
        """Items up to the closing brace. One that fails is reported and skipped."""
        opening = self.expect("{")
        before = len(self.errors)
        items = self.recovering(item, "}")
        if not self.accept("}") and len(self.errors) == before:
            self.errors.append(Diagnostic(opening.span, "this `{` is never closed"))
        return items

    def recovering(self, item: Callable[[], T], closer: str) -> list[T]:
        items, depth = [], self.depth
        while self.token.kind not in (closer, "end"):
            start = self.position
            try:
                items.append(item())
            except Stuck as stuck:
                self.errors.append(stuck.diagnostic)
                if len(self.errors) > MOST_SHOWN:
                    refuse_if_any(self.errors)
                self.depth = depth
                if stuck.diagnostic.span.start >= self.token.span.start or "`;`" not in stuck.diagnostic.message:
                    self._skip_item(start)
        return items

    def _skip_item(self, start: int) -> None:
        """Move past the `;` or `}` that ends the item which began at `start`."""
        kinds = [token.kind for token in self.tokens[start : self.position]]
        open_braces = kinds.count("{") - kinds.count("}")
        while self.token.kind != "end":
            if self.token.kind == "}" and open_braces <= 0 and self.position > start:
                return
            kind = self.advance().kind
            open_braces += (kind == "{") - (kind == "}")
            ended = kind == ";" or (kind == "}" and self.token.kind not in (";", ")", ","))
            if ended and open_braces <= 0 and self.token.kind not in ("else", "catch", "finally"):
                return

    def name(self, kind: str = "name") -> tree.Name:
        token = self.expect(kind)
        return tree.Name(token.span, token.text)

    def integer(self) -> int:
        return parse_integer(self.expect("integer").text)

    def expression(self, weakest: int = 1) -> tree.Expr:
        depth = self.depth
        if weakest == 1:
            self.descend()  # An operand's level is counted at its operator.
        start = self.token.span
        if self.token.kind in ("!", "-"):
            self.descend()
            operator = self.advance().kind
            operand = self.expression(7)
            left: tree.Expr = tree.Unary(self.since(start), operator, operand)
        else:
            left = self.operand()
        while _PRECEDENCE.get(self.token.kind, 0) >= weakest:
            operator = self.advance().kind
            self.descend()
            right = self.expression(_PRECEDENCE[operator] + 1)
            left = tree.Binary(self.since(start), operator, left, right)
        self.depth = depth
        return left

    def operand(self) -> tree.Expr:
        """Whatever binds tighter than the operators, which differs between the notations."""
        raise NotImplementedError
