"""What the recursive-descent parsers share: the token cursor, operators, and recovery from errors."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from cogrt.syntax import tree
from cogrt.syntax.diagnostic import MOST_SHOWN, Diagnostic, Fix, refuse_if_any
from cogrt.syntax.lexer import ABS_KEYWORDS, Token, tokenize
from cogrt.syntax.source import Source, Span
from cogrt.values.numbers import parse_integer

T = TypeVar("T")

MOST_NESTING = 5000
_PRECEDENCE = {"||": 1, "&&": 2, "==": 3, "!=": 3, "<": 4, "<=": 4, ">": 4, ">=": 4}
_PRECEDENCE |= {"+": 5, "-": 5, "*": 6, "/": 6, "%": 6}
_NO_SEMICOLON = "a `;` is missing here"
_WANTED = {"name": "a name", "Name": "a name that starts with a capital", "integer": "an integer"}


class Stuck(Exception):
    """Abandons the current statement or declaration."""

    def __init__(self, diagnostic: Diagnostic) -> None:
        self.diagnostic = diagnostic
        self.start: int | None = None
        """The position of the innermost statement around it."""
        self.salvaged: tree.Node | None = None
        """What was understood of it. With that, an editor still knows the names around the cursor."""


class Cursor:
    def __init__(
        self, source: Source, keywords: frozenset[str], errors: list[Diagnostic], text: str | None = None
    ) -> None:
        """`text` is what to read of the source, if not all: the rest is blank in it."""
        unreadable: list[Diagnostic] = []
        self.tokens = tokenize(source, source.text if text is None else text, keywords, unreadable)
        errors += unreadable
        self.keywords = keywords
        self._shown = errors
        # Parsing around stray characters only finds errors that follow from them.
        self.errors = [] if unreadable else errors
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
                hint = Fix("", ";", at=Span(last.source, last.end, last.end))
                raise Stuck(Diagnostic(Span(last.source, last.end, last.end + 1), _NO_SEMICOLON, hint))
        if kind == "name" and found.kind in self.keywords:
            hint = f"`{found.text}` is a keyword; choose another name"
        elif kind == "name" and found.kind == "Name":
            hint = "variables, fields, methods and functions start with a small letter"
        elif kind == ")" and found.kind == "=":
            hint = Fix("to compare, write `==`", "==")
        elif found.kind == "name" and found.text in ("and", "or"):
            hint = Fix("the logical operators are `&&` and `||`", "&&" if found.text == "and" else "||")
        raise self.unexpected(_WANTED.get(kind, f"`{kind}`"), hint)

    def unexpected(self, wanted: str, hint: str = "") -> Stuck:
        token = self.token
        found = "the end of the file" if token.kind == "end" else f"`{token.span.excerpt() or token.text}`"
        return Stuck(Diagnostic(token.span, f"expected {wanted}, found {found}", hint))

    def since(self, start: Span) -> Span:
        return tuple.__new__(Span, (start.source, start.start, self.tokens[self.position - 1].span.end))

    def end_of(self, node: tree.N) -> tree.N:
        try:
            self.expect(";")
        except Stuck as stuck:
            stuck.salvaged = node
            raise
        return node

    def descend(self) -> None:
        """Count one level of the tree. The caller restores `depth` when it leaves."""
        self.depth += 1
        if self.depth > MOST_NESTING:
            message = f"this is nested deeper than the limit of {MOST_NESTING:,} levels"
            refuse_if_any([*self._shown, Diagnostic(self.token.span, message, "name a part of it")])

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

    def braced(self, item: Callable[[], T], salvages: Any = ()) -> list[T]:
        """Items up to the closing brace. One that fails is reported, and skipped but for a part of `salvages`."""
        opening = self.expect("{")
        before = len(self.errors)
        items = self.recovering(item, "}", salvages)
        if not self.accept("}") and len(self.errors) == before:
            self.errors.append(Diagnostic(opening.span, "this `{` is never closed"))
        return items

    def recovering(self, item: Callable[[], T], closer: str, salvages: Any = ()) -> list[T]:
        items, depth = list[Any](), self.depth
        while self.token.kind not in (closer, "end"):
            start = self.position
            try:
                items.append(item())
            except Stuck as stuck:
                self.errors.append(self._explained(stuck.start or start, stuck))
                if len(self.errors) > MOST_SHOWN:
                    refuse_if_any(self._shown)
                items += [stuck.salvaged] if isinstance(stuck.salvaged, salvages) else []
                self.depth = depth
                if self.errors[-1].message != _NO_SEMICOLON:
                    self._skip_item(start)
        return items

    def _explained(self, start: int, stuck: Stuck) -> Diagnostic:
        from copy import copy

        from cogrt.syntax.habits import habit_in

        def end_of(at: int) -> int:
            trial = copy(self)
            trial.errors, trial.position = [], min(start + at, len(self.tokens) - 1)
            trial.token = self.tokens[trial.position]
            with suppress(Stuck):
                is_pure = not isinstance(trial.expression(), tree.Effect)
                return trial.position - start if is_pure and trial.token.kind == ";" else 0
            return 0

        tokens = self.tokens[start : start + 200]
        return habit_in(tokens, self.position - start, self.keywords is ABS_KEYWORDS, end_of) or stuck.diagnostic

    def _skip_item(self, start: int) -> None:
        """Move past the `;` or `}` that ends the item which began at `start`."""
        if self.tokens[start].text == "for":  # Its head has semicolons.
            while self.token.kind not in (")", "{", "}", "end"):
                self.advance()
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
