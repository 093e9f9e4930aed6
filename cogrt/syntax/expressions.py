"""ABS types, annotations, patterns and expressions."""

from collections.abc import Sequence

from cogrt.syntax import tree
from cogrt.syntax.cursor import Cursor, Stuck
from cogrt.syntax.diagnostic import Diagnostic
from cogrt.syntax.lexer import Token
from cogrt.syntax.source import Span

Annotations = list[tree.Annotation]

_PATTERN_STARTS = ("_", "name", "Name", "integer", "float", "string", "null")


class ExpressionParser(Cursor):
    def annotations(self) -> Annotations:
        found: Annotations = []
        while self.token.kind == "[":
            found += self.bracketed(self._annotation, "[]")
        return found

    def _annotation(self) -> tree.Annotation:
        start, tag = self.token.span, ""
        if self.token.kind == "Name" and self.peek().kind == ":":
            tag = self.advance().text
            self.advance()
        value = self.expression()
        return tree.Annotation(self.since(start), tag, value)

    def type_use(self, read_already: Sequence[tree.Annotation] = ()) -> tree.TypeUse:
        annotations = [*read_already, *self.annotations()]
        if self.token.kind != "Name":
            raise self.unexpected("a type", "type names start with a capital, as in `Int` or `List<String>`")
        name = self.advance()
        self.descend()
        if self.token.kind != "<":
            args = []
        else:
            self.advance()
            args = self.separated(self.type_use)
            self.expect(">")
        self.depth -= 1
        use = tree.TypeUse(self.since(name.span), name.text, args)
        if annotations:
            use.annotations = annotations
        return use

    def new_name(self, kind: str = "name") -> tree.Name:
        """The name in a declaration, which no module may qualify."""
        name = self.name(kind)
        if "." in name.text:
            raise Stuck(Diagnostic(name.span, "a name that is being declared cannot contain a dot"))
        return name

    def parameter(self, read_already: Sequence[tree.Annotation] = ()) -> tree.Variable:
        declared = self.type_use(read_already)
        name = self.new_name()
        return tree.Variable(name.span, name.text, declared, bool(tree.flags(declared.annotations, "Final")))

    def pattern(self) -> tree.Pattern:
        token = self.token
        if self.accept("_"):
            return tree.Wildcard(token.span)
        if token.kind == "name":
            return tree.NamePattern(token.span, self.new_name().text)
        if self.accept("Name"):
            self.descend()
            args = self.bracketed(self.pattern) if self.token.kind == "(" else []
            self.depth -= 1
            return tree.ConstructorPattern(self.since(token.span), token.text, args)
        if token.kind == "-" and self.peek().kind in ("integer", "float"):
            self.advance()
            number = self._constant().value
            assert isinstance(number, int | float)
            return tree.ConstantPattern(self.since(token.span), -number)
        if token.kind in ("integer", "float", "string", "null"):
            return tree.ConstantPattern(token.span, self._constant().value)
        raise self.unexpected("a pattern")

    def operand(self) -> tree.Expr:
        start = self.token.span
        value = self._primary()
        while True:
            kind = self.token.kind
            if kind == "." and self.peek().kind == "get":
                self.advance()
                value = tree.Get(start.to(self.advance().span), value)
            elif kind in (".", "!"):
                value = self._member(value)
            elif kind == "implements" or (kind == "name" and self._at_cast()):
                self.advance()
                name = self.name("Name")
                value = tree.InterfaceTest(self.since(start), value, name, cast=kind != "implements")
            else:
                return value
            self.descend()

    def _at_cast(self) -> bool:
        if self.at_word("as") and self.peek().kind == "name" and "." in self.peek().text:
            # In `o as I.m()` the lexer has taken `I.m` for a qualified function.
            _, text, (source, start, end) = self.peek()
            interface, _, method = text.rpartition(".")
            dot = start + len(interface)
            self.tokens[self.position + 1 : self.position + 2] = [
                Token("Name", interface, Span(source, start, dot)),
                Token(".", ".", Span(source, dot, dot + 1)),
                Token("name", method, Span(source, dot + 1, end)),
            ]
        return self.at_word("as") and self.peek().kind == "Name"

    def _member(self, target: tree.Expr) -> tree.Expr:
        synchronous = self.advance().kind == "."
        name = self.name()
        if synchronous and self.token.kind != "(":
            if isinstance(target, tree.This):
                return tree.Var(self.since(target.span), name.text, on_this=True)
            hint = f"a method is called as `.{name.text}()`; an accessor is a function, `{name.text}(value)`"
            raise Stuck(Diagnostic(name.span, "fields are private: only `this` can stand before one", hint))
        args = self.bracketed(self.expression)
        return tree.MethodCall(self.since(target.span), target, name, args, "sync" if synchronous else "async")

    def _primary(self) -> tree.Expr:
        token = self.token
        match token.kind:
            case "name":
                return self._named()
            case "integer" | "float" | "string" | "null":
                return self._constant()
            case "Name":
                self.advance()
                args = self.bracketed(self.expression) if self.token.kind == "(" else []
                return tree.Construct(self.since(token.span), token.text, args)
            case "this":
                return tree.This(self.advance().span)
            case "(":
                self.advance()
                inner = self.expression()
                self.expect(")")
                return inner
            case "`":
                return self._template()
            case "when" | "if":
                return self._when()
            case "let":
                self.advance()
                return self._let()
            case "case":
                return self._case()
            case "new":
                self.advance()
                local = self.accept("local")
                name = self.name("Name")
                args = self.bracketed(self.expression)
                return tree.New(self.since(token.span), name, args, local)
            case "await":
                self.advance()
                call = self.expression(7)
                if not isinstance(call, tree.MethodCall) or call.mode != "async":
                    hint = "write `await o!m()`, or `await f?;` and then `f.get`"
                    raise Stuck(Diagnostic(call.span, "only an asynchronous call can be awaited for a value", hint))
                call.mode, call.span = "await", self.since(token.span)
                return call
        raise self.unexpected("an expression", "a list is written `list[1, 2]`" if token.kind == "[" else "")

    def _constant(self) -> tree.Constant:
        token = self.token
        if token.kind == "integer":
            return tree.Constant(token.span, self.integer())
        self.advance()
        if token.kind == "float":
            return tree.Constant(token.span, float(token.text))
        return tree.Constant(token.span, token.text if token.kind == "string" else None)

    def _named(self) -> tree.Expr:
        token = self.advance()
        if self.token.kind not in ("(", "["):
            return tree.Destiny(token.span) if token.text == "destiny" else tree.Var(token.span, token.text)
        callee = tree.FunctionName(token.span, token.text)
        if self.token.kind == "[":
            items = self.bracketed(self.expression, "[]")
            return tree.Apply(self.since(token.span), callee, [tree.ListOf(self.since(token.span), items)])
        first = self.bracketed(self._argument)
        if self.token.kind != "(":
            return tree.Apply(self.since(token.span), callee, [self._as_value(arg) for arg in first])
        args = self.bracketed(self.expression)
        return tree.Apply(self.since(token.span), callee, args, [self._as_function(arg) for arg in first])

    def _argument(self) -> tree.Expr | tree.Lambda:
        start = self.token.span
        if self.token.kind != "(" or not (self.peek().kind == ")" or self.at_typed_name(1)):
            return self.expression()
        params = self.bracketed(self.parameter)
        self.expect("=>")
        body = self.expression()
        return tree.Lambda(self.since(start), params, body)

    def at_typed_name(self, ahead: int) -> bool:
        """Whether a type and a variable's name follow, rather than an expression."""
        if self.peek(ahead).kind != "Name":
            return self.peek(ahead).kind == "["
        after = self.peek(ahead + 1)
        if after.kind == "<":
            ahead += 2
            while self.peek(ahead).kind in ("Name", "<", ","):
                ahead += 1
            return self.peek(ahead).kind in (">", "[")
        return after.kind == "name" and not (after.text == "as" and self.peek(ahead + 2).kind == "Name")

    def _as_value(self, arg: tree.Expr | tree.Lambda) -> tree.Expr:
        if isinstance(arg, tree.Lambda):
            hint = "functions and values go in separate lists, as in `map((Int x) => x + 1)(numbers)`"
            raise Stuck(Diagnostic(arg.span, "an anonymous function is not a value", hint))
        return arg

    def _as_function(self, arg: tree.Expr | tree.Lambda) -> tree.Lambda | tree.FunctionName:
        if isinstance(arg, tree.Lambda):
            return arg
        if isinstance(arg, tree.Var) and not arg.on_this:
            return tree.FunctionName(arg.span, arg.name)
        raise Stuck(Diagnostic(arg.span, "expected the name of a function, or an anonymous function"))

    def _template(self) -> tree.Expr:
        start = self.advance().span
        parts: list[tree.Expr] = []
        while True:
            text = self.expect("text")
            parts.append(tree.Constant(text.span, text.text))
            if self.accept("`"):
                return tree.Template(self.since(start), parts)
            self.expect("$")
            parts.append(self.expression())
            self.expect("$")

    def _when(self) -> tree.Expr:
        start = self.advance().span
        condition = self.expression()
        if not self.at_word("then"):
            raise self.unexpected("`then`", "a conditional expression is `when c then a else b`")
        self.advance()
        then = self.expression()
        self.expect("else")
        otherwise = self.expression()
        return tree.When(self.since(start), condition, then, otherwise)

    def _let(self) -> tree.Expr:
        start = self.tokens[self.position - 1].span
        self.descend()
        parenthesised = self.accept("(")
        variable = self.parameter()
        if parenthesised:
            self.expect(")")
        self.expect("=")
        value = self.expression()
        if self.accept(","):
            body = self._let()
        else:
            self.expect("in")
            self.depth -= 1
            body = self.expression()
        return tree.Let(self.since(start), variable, value, body)

    def _case(self) -> tree.Expr:
        start = self.advance().span
        subject = self.expression()
        self.expect("{")
        self.accept("|")
        branches = []
        while True:
            pattern = self.pattern()
            self.expect("=>")
            branches.append(tree.CaseBranch(pattern, self.expression()))
            separated = self.accept(";") | self.accept("|")
            if self.accept("}"):
                return tree.Case(self.since(start), subject, branches)
            if not separated and self.token.kind not in _PATTERN_STARTS:
                raise self.unexpected("`|` before the next branch, or `}`")
