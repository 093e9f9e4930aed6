"""The papers' notation. It parses to one class that has every method."""

from typing import NamedTuple

from cogrt.syntax import tree
from cogrt.syntax.cursor import Cursor
from cogrt.syntax.diagnostic import Diagnostic
from cogrt.syntax.lexer import COG_KEYWORDS
from cogrt.syntax.source import Source

CLASS_NAME = "Object"


class Param(NamedTuple):
    name: tree.Name
    value: int


def parse_cog(source: Source, errors: list[Diagnostic]) -> list[Param | tree.Method]:
    parser = _CogParser(source, COG_KEYWORDS, errors)
    return parser.recovering(parser.top_level, "end")


class _CogParser(Cursor):
    def top_level(self) -> Param | tree.Method:
        if self.accept("param"):
            name = self.name()
            self.expect("=")
            value = -self.integer() if self.accept("-") else self.integer()
            self.expect(";")
            return Param(name, value)
        if self.token.kind != "name":
            raise self.unexpected("a method or a `param`")
        name = self.name()
        params = [tree.Variable(each.span, each.text) for each in self.bracketed(self.name)]
        return tree.Method(name.span, name.text, None, params, self._block())

    def _block(self) -> tree.Block:
        start = self.token.span
        self.descend()
        body = self.braced(self._statement, salvages=tree.Stmt)
        self.depth -= 1
        return tree.Block(self.since(start), body)

    def _statement(self) -> tree.Stmt:
        start = self.token.span
        if self.accept("if"):
            condition, then = self.expression(), self._block()
            otherwise = self._else() if self.accept("else") else None
            return tree.If(self.since(start), condition, then, otherwise)
        if self.accept("while"):
            condition, body = self.expression(), self._block()
            return tree.While(self.since(start), condition, body)
        statement = self._simple()
        statement.span = self.since(start)
        return self.end_of(statement)

    def _else(self) -> tree.Stmt:
        if self.token.kind != "if":
            return self._block()
        self.descend()
        chained = self._statement()
        self.depth -= 1
        return chained

    def _simple(self) -> tree.Stmt:
        start = self.token.span
        if self.accept("skip"):
            return tree.Skip(start)
        if self.accept("return"):
            return tree.Return(start, self.expression())
        if self.accept("await"):
            test = self.expression()
            guard = tree.FutureOrCondition(test.span, test) if isinstance(test, tree.Var) else None
            return tree.Await(start, [guard or tree.Condition(test.span, test)])
        if self.accept("spawn"):
            return tree.Evaluate(start, self._call(tree.This(start), asynchronous=True))
        if self.accept("var"):
            name = self.name()
            if not self.accept(":="):
                self.expect("=")
            return tree.Declare(start, tree.Variable(name.span, name.text), self.expression())
        if self.token.kind != "name":
            raise self.unexpected("a statement")
        if self.peek().kind == "(":
            return tree.Evaluate(start, self._call(tree.This(start), asynchronous=False))
        target = tree.Var(start, self.advance().text)
        if not (self.accept(":=") or self.accept("=")):
            hint = "an asynchronous call keeps its future: `f := o!m();`" if self.token.kind == "!" else ""
            raise self.unexpected("`:=`", hint)
        return tree.Assign(start, target, self._right())

    def _right(self) -> tree.Expr:
        start = self.token.span
        if self.accept("new"):
            return tree.New(start, tree.Name(start, CLASS_NAME), [], local=False)
        if self.token.kind == "name" and self.peek().kind == "(":
            return self._call(tree.This(start), asynchronous=False)
        if self.token.kind not in ("name", "this") or self.peek().kind not in (".", "!"):
            return self.expression()
        token = self.advance()
        receiver = tree.This(start) if token.kind == "this" else tree.Var(start, token.text)
        if self.advance().kind == "!":
            return self._call(receiver, asynchronous=True)
        if not self.at_word("get"):
            raise self.unexpected("`get`", "another object is called asynchronously: `f := o!m();`")
        return tree.Get(start.to(self.advance().span), receiver)

    def _call(self, target: tree.Expr, asynchronous: bool) -> tree.Expr:
        method, args = self.name(), self.bracketed(self.expression)
        return tree.MethodCall(self.since(target.span), target, method, args, "async" if asynchronous else "sync")

    def operand(self) -> tree.Expr:
        token = self.token
        if token.kind == "integer":
            return tree.Constant(token.span, self.integer())
        if self.accept("this"):
            return tree.This(token.span)
        if self.accept("name"):
            if self.token.kind in ("(", "."):
                raise self.unexpected("an operator", "a call or a `get` stands alone on the right of `:=`")
            return tree.Var(token.span, token.text)
        if not self.accept("("):
            raise self.unexpected("an expression")
        inner = self.expression()
        self.expect(")")
        return inner
