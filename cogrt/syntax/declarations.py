"""ABS modules, with their declarations, imports and exports."""

from collections.abc import Callable

from cogrt.syntax import tree
from cogrt.syntax.cursor import Stuck
from cogrt.syntax.diagnostic import Diagnostic, unsupported
from cogrt.syntax.expressions import Annotations
from cogrt.syntax.source import Span
from cogrt.syntax.statements import StatementParser

OF_VARIABILITY = ("delta", "productline", "product", "root", "extension", "stateupdate")
"""The words that end a module, and begin something of a product line."""


class DeclarationParser(StatementParser):
    def clause(self) -> tree.Clause:
        keyword = self.advance()
        names = None if self.accept("*") else self.separated(self._any_name)
        if names is None and keyword.kind == "import" and self.token.kind != "from":
            raise self.unexpected("`from`")
        module = self.name("Name") if self.accept("from") else None
        self.expect(";")
        return tree.Clause(self.since(keyword.span), names, module)

    def _any_name(self) -> tree.Name:
        return self.name("Name" if self.token.kind == "Name" else "name")

    def declared_name(self, kind: str = "name") -> tree.Name:
        return self.new_name(kind)

    def declaration(self, annotations: Annotations) -> tree.Decl:
        start = annotations[0].span if annotations else self.token.span
        try:
            decl = self._declaration(annotations)
        except Stuck as stuck:
            if isinstance(stuck.salvaged, tree.Decl):
                stuck.salvaged.extent = Span(start.source, start.start, max(self.token.span.start, start.end))
            raise
        decl.extent, decl.annotations = self.since(start), annotations
        return decl

    def _declaration(self, annotations: Annotations) -> tree.Decl:
        if self.accept("class"):
            return self._class(annotations)
        if self.accept("interface"):
            name = self.declared_name("Name")
            extends = self.type_names() if self.accept("extends") else []
            return tree.Interface(name.span, name.text, extends, self.braced(self.signature))
        if self.accept("trait"):
            name = self.new_name("Name")
            self.expect("=")
            steps = self._trait_steps()
            self.accept(";")
            return tree.Trait(name.span, name.text, steps)
        decl: tree.Decl
        if self.accept("def"):
            decl = self._function()
        elif self.accept("data"):
            name, params = self.declared_name("Name"), self._type_params()
            decl = tree.Data(name.span, name.text, params, [])
            while self.accept("|" if decl.constructors else "="):
                decl.constructors.append(self._constructor(self.new_name))
        elif self.accept("exception"):
            decl = self._constructor(self.declared_name)
        elif self.accept("type"):
            name = self.declared_name("Name")
            self.expect("=")
            decl = tree.Synonym(name.span, name.text, self.type_use())
        else:
            raise self.unexpected("a declaration", "statements go in the main block, between { and }")
        return self.end_of(decl)

    def type_names(self) -> list[tree.Name]:
        return self.separated(lambda: self.name("Name"))

    def _type_params(self) -> list[tree.Name]:
        return self.bracketed(lambda: self.new_name("Name"), "<>") if self.token.kind == "<" else []

    def _constructor(self, read_name: Callable[[str], tree.Name]) -> tree.Constructor:
        self.annotations()
        name = read_name("Name")
        args = self.bracketed(self._constructor_argument) if self.token.kind == "(" else []
        return tree.Constructor(name.span, name.text, args)

    def _constructor_argument(self) -> tree.Variable:
        declared = self.type_use()
        if self.token.kind in (",", ")"):
            return tree.Variable(declared.span, "", declared)
        name = self.new_name()
        return tree.Variable(name.span, name.text, declared)

    def _function(self) -> tree.Function:
        result, name, type_params = self.type_use(), self.declared_name(), self._type_params()
        functions = None
        untyped = self.peek().kind == "name" and self.peek(2).kind in (",", ")")
        if untyped or (self.peek().kind == ")" and self.peek(2).kind == "("):
            functions = [tree.Variable(each.span, each.text) for each in self.bracketed(self.new_name)]
        params = self.bracketed(self.parameter)
        function = tree.Function(name.span, name.text, result, type_params, functions, params, None)
        try:
            self._body_of(function)
        except Stuck as stuck:
            stuck.salvaged = function
            raise
        return function

    def _body_of(self, function: tree.Function) -> None:
        self.expect("=")
        if not self.accept("builtin"):
            function.body = self.expression()
        elif self.token.kind == "(":
            if (source := self.peek()).text != "sqlite3":
                feature = "SPARQL queries" if source.text == "sparql" else "`builtin` with these arguments"
                raise Stuck(unsupported(source.span, feature))
            function.query = self.bracketed(self.expression)[1:]

    def header(self, result: tree.TypeUse, name: tree.Name) -> tree.Method:
        params = self.bracketed(self.parameter)
        atomic, readonly = (bool(tree.flags(result.annotations, flag)) for flag in ("Atomic", "Readonly"))
        return tree.Method(name.span, name.text, result, params, None, atomic, readonly)

    def signature(self) -> tree.Method:
        method = self.header(self.type_use(), self.new_name())
        self.expect(";")
        return method

    def _method(self) -> tree.Method:
        method = self.header(self.type_use(), self.new_name())
        method.body = self.block()
        return method

    def field(self, start: Span, declared: tree.TypeUse, name: tree.Name) -> tree.Declare:
        final = bool(tree.flags(declared.annotations, "Final"))
        variable = tree.Variable(name.span, name.text, declared, final, is_field=True)
        value = self.expression() if self.accept("=") else None
        field = tree.Declare(self.since(start), variable, value)
        self.expect(";")
        return field

    def _class(self, annotations: Annotations) -> tree.Class:
        name = self.declared_name("Name")
        params = self.bracketed(self.parameter) if self.token.kind == "(" else []
        if self.token.kind == "extends":
            raise self.unexpected("`implements` or `{`", "classes do not inherit; share methods with a trait")
        implements = self.type_names() if self.accept("implements") else []
        cls = tree.Class(name.span, name.text, params, implements, [], None, [], [], [])
        for kind in ("Plain", "COG", "Foreign"):
            cls.kind = next(iter(tree.flags(annotations, kind)), cls.kind)
        self.braced(lambda: self._member_of(cls))
        for variable in params:
            variable.is_field = True
        return cls

    def _member_of(self, cls: tree.Class) -> None:
        annotations = self.annotations()
        start = self.token.span
        if self.token.kind == "{":
            block = self.block()
            if cls.init is not None:
                self.errors.append(Diagnostic(block.span, f"class {cls.name} already has an init block"))
            cls.init = block
        elif self.accept("recover"):
            cls.recover += self.braced(self.branch)
        elif self.accept("uses"):
            cls.uses.append(self._trait_steps())
            self.expect(";")
        else:
            declared, name = self.type_use(annotations), self.new_name()
            if self.token.kind == "(":
                method = self.header(declared, name)
                method.body = self.block()
                cls.methods.append(method)
            else:
                cls.fields.append(self.field(start, declared, name))

    def _trait_steps(self) -> list[tree.TraitStep]:
        steps = [self.trait_step("adds")]
        # In a delta, `adds class` or the like begins the next modifier.
        while self.at_word("adds", "modifies", "removes") and self.peek().kind not in self.keywords:
            steps.append(self.trait_step(self.advance().text))
        return steps

    def trait_step(self, operation: str) -> tree.TraitStep:
        start = self.token.span
        methods: tree.Name | list[tree.Method]
        if self.token.kind == "{":
            methods = self.braced(self.signature if operation == "removes" else self._method)
        elif operation == "removes":
            methods = [self.header(self.type_use(), self.new_name())]
            if self.peek().kind == ";" or self.peek().text in ("adds", "modifies", "removes"):
                self.accept(";")
        elif self.at_typed_name(0) and self.peek().text not in ("adds", "modifies", "removes"):
            methods = [self._method()]
        else:
            methods = self.name("Name")
        return tree.TraitStep(self.since(start), operation, methods)


class ModuleParser(DeclarationParser):
    """For a file that has nothing but modules."""

    def modules(self, default_name: str) -> list[tree.Module]:
        self._modules: list[tree.Module] = []
        if self.token.kind not in ("module", "end") and not self.at_word(*OF_VARIABILITY):
            self.begin_module(default_name)
        self.recovering(self.top_level, "end")
        return self._modules

    def begin_module(self, name: str) -> None:
        self._modules.append(tree.Module(self.token.span, name, [], [], [], None))

    def top_level(self) -> None:
        if self.accept("module"):
            self.begin_module(self.token.text)
            self.expect("Name")
            self.expect(";")
        else:
            self.in_module(self.annotations())

    def in_module(self, annotations: Annotations) -> None:
        module = self._modules[-1]
        if self.token.kind == "import":
            module.imports.append(self.clause())
        elif self.token.kind == "export":
            module.exports.append(self.clause())
        elif self.token.kind == "{":
            block = self.block()
            if module.main is not None:
                self.errors.append(Diagnostic(block.span, f"module {module.name} already has a main block"))
            module.main = block
        else:
            try:
                module.decls.append(self.declaration(annotations))
            except Stuck as stuck:
                module.decls += [stuck.salvaged] if isinstance(stuck.salvaged, tree.Decl) else []
                raise
