"""ABS statements and guards."""

from cogrt.syntax import tree
from cogrt.syntax.cursor import Stuck
from cogrt.syntax.diagnostic import Fix
from cogrt.syntax.expressions import Annotations, ExpressionParser


class StatementParser(ExpressionParser):
    def block(self) -> tree.Block:
        start = self.token.span
        body = self.braced(self.statement, salvages=tree.Stmt)
        return tree.Block(self.since(start), body)

    def statement(self) -> tree.Stmt:
        self.descend()
        annotations = self.annotations()
        start = self.position
        try:
            statement = self._compound() or self._simple(annotations)
        except Stuck as stuck:
            stuck.start = stuck.start or start
            raise
        if annotations:
            statement.annotations = annotations
            call, deadline = getattr(statement, "value", None), tree.tagged(annotations, "Deadline")
            if isinstance(call, tree.MethodCall) and deadline is not None:
                call.deadline = deadline.value
        self.depth -= 1
        return statement

    def _compound(self) -> tree.Stmt | None:
        start = self.token.span
        if self.token.kind == "{":
            return self.block()
        if self.accept("if"):
            condition, then = self._parenthesised(), self._body()
            otherwise = self._body() if self.accept("else") else None
            return tree.If(self.since(start), condition, then, otherwise)
        if self.accept("while"):
            condition, body = self._parenthesised(), self._body()
            return tree.While(self.since(start), condition, body)
        if self.accept("foreach"):
            self.expect("(")
            item = self._loop_variable()
            index = self._loop_variable() if self.accept(",") else None
            self.expect("in")
            items = self.expression()
            self.expect(")")
            body = self._body()
            return tree.Foreach(self.since(start), item, index, items, body)
        if self.accept("switch") or self.accept("case"):
            subject = self.expression()
            branches = self.braced(self.branch)
            span = self.since(start)
            self.accept(";")
            return tree.Switch(span, subject, branches)
        if self.accept("try"):
            body = self._body()
            self.expect("catch")
            branches = self.braced(self.branch) if self.token.kind == "{" else [self.branch()]
            final = self._body() if self.accept("finally") else None
            return tree.Try(self.since(start), body, branches, final)
        return None

    def _body(self) -> tree.Stmt:
        """A block that belongs to its statement is no further level of nesting."""
        body = self.block() if self.token.kind == "{" else self.statement()
        # An annotation may stand for further statements, which need a block to go into.
        return tree.Block(body.span, [body]) if body.annotations else body

    def _parenthesised(self) -> tree.Expr:
        self.expect("(")
        condition = self.expression()
        self.expect(")")
        return condition

    def _loop_variable(self) -> tree.Variable:
        if self.token.kind == "Name":
            raise self.unexpected("a name", "a loop variable has no type: `foreach (x in list)`")
        name = self.new_name()
        return tree.Variable(name.span, name.text)

    def branch(self) -> tree.Branch:
        pattern = self.pattern()
        self.expect("=>")
        return tree.Branch(pattern, self._body())

    def _simple(self, annotations: Annotations) -> tree.Stmt:
        start = self.token.span
        statement: tree.Stmt
        if self.accept("skip"):
            statement = tree.Skip(start)
        elif self.accept("suspend"):
            statement = tree.Suspend(start)
        elif self.accept("return"):
            if self.token.kind == ";":
                raise self.unexpected("a value", "a method of type Unit needs no `return`")
            statement = tree.Return(start, self.expression())
        elif self.accept("assert"):
            statement = tree.Assert(start, self.expression())
        elif self.token.kind in ("throw", "die"):
            fatal = self.advance().kind == "die"
            statement = tree.Throw(start, self.expression(), fatal)
        elif self.token.kind == "await":
            statement = self._await()
        elif self._at_delay():
            statement = tree.Duration(start, self._delay())
        elif self.at_typed_name(0) or (self.token.kind == "Name" and self.peek().kind in self.keywords):
            statement = self._local(annotations)
        else:
            statement = self._assignment_or_expression()
        statement.span = self.since(start)
        return self.end_of(statement)

    def _local(self, annotations: Annotations) -> tree.Declare:
        start, variable = self.token.span, self.parameter(annotations)
        try:
            return tree.Declare(start, variable, self.expression() if self.accept("=") else None)
        except Stuck as stuck:
            stuck.salvaged = tree.Declare(self.since(start), variable, None)
            raise

    def _assignment_or_expression(self) -> tree.Stmt:
        if self.token.kind == "name" and self.peek().kind == "name" and self.peek(2).kind == "=":
            self.type_use()
        value = self.expression()
        if isinstance(value, tree.Var) and self.accept("="):
            return tree.Assign(value.span, value, self.expression())
        return tree.Evaluate(value.span, value)

    def _await(self) -> tree.Stmt:
        start = self.advance().span
        guards = [self._guard()]
        while self.accept("&"):
            guards.append(self._guard())
        match guards:
            case [tree.Condition(test=tree.MethodCall(mode="async") as call)]:
                call.mode = "await"
                return tree.Evaluate(start, call)
        if self.token.kind in ("&&", "||"):
            hint = "guards are joined with a single `&`"
            raise self.unexpected("`&` or `;`", Fix(hint, "&") if self.token.kind == "&&" else hint)
        return tree.Await(start, guards)

    def _guard(self) -> tree.Guard:
        if self._at_delay():
            return self._delay()
        value = self.expression()
        if self.accept("?"):
            return tree.FutureGuard(self.since(value.span), value)
        return tree.Condition(value.span, value)

    def _at_delay(self) -> bool:
        return self.at_word("duration") and self.peek().kind == "("

    def _delay(self) -> tree.Delay:
        start = self.advance().span
        self.expect("(")
        least = self.expression()
        most = self.expression() if self.accept(",") else None
        self.expect(")")
        return tree.Delay(self.since(start), least, most)
