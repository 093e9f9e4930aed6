"""The types that declarations give to their names, and the rules that hold between declarations."""

from collections.abc import Iterable, Sequence
from typing import assert_never

from cogrt.check.scopes import ModuleScope, is_modest
from cogrt.check.types import STDLIB, UNKNOWN, Signature, Subtyping, Type, is_library
from cogrt.syntax import tree
from cogrt.syntax.diagnostic import Diagnostic, plural
from cogrt.syntax.source import Span

TypeScope = dict[str, Type]

_ANNOTATION_TYPES = ["Annotation", "Deadline", "Critical", "HTTPName", "LocationType", "NullableType", "Spec"]
_ANNOTATION_TYPES += [f"{each}Annotation" for each in ("ClassKind", "Final", "Atomicity", "Readonly", "HTTPCallable")]


def type_scope(params: Iterable[tree.Name]) -> TypeScope:
    return {param.text: Type(param) for param in params}


class Declarations(Subtyping):
    def __init__(self, scopes: dict[str, ModuleScope], errors: list[Diagnostic]) -> None:
        super().__init__()
        self.scopes = scopes
        self.errors = errors
        self.types: dict[tree.Node, Type] = {}
        self._signatures: dict[tree.Decl, Signature] = {}
        self._synonyms: dict[tree.Synonym, Type | None] = {}
        self._builtins = {
            decl.name: Type(decl)
            for decl in scopes[STDLIB].module.decls
            if isinstance(decl, tree.Data | tree.Interface)
        }
        decls = [decl for scope in scopes.values() for decl in scope.module.decls]
        for decl in decls:
            self._prepare(decl)

    def report(self, span: Span, message: str, hint: str = "") -> None:
        self.errors.append(Diagnostic(span, message, hint))

    def builtin(self, name: str, *args: Type) -> Type:
        return Type(self._builtins[name].head, args) if args else self._builtins[name]

    def _prepare(self, decl: tree.Decl) -> None:
        if isinstance(decl, tree.Data):
            for constructor in decl.constructors:
                self._tag(constructor, decl)
        elif isinstance(decl, tree.Constructor):
            exception = self.builtin("Exception").head
            assert isinstance(exception, tree.Data)
            self._tag(decl, exception)
        elif isinstance(decl, tree.Interface | tree.Class):
            for method in decl.methods:
                method.module = decl.module
            self._ancestors(decl, set())

    def _tag(self, constructor: tree.Constructor, data: tree.Data) -> None:
        constructor.data = data
        constructor.tag = constructor.name
        if constructor.module != STDLIB:
            constructor.tag = f"{constructor.module}.{constructor.name}"

    def _ancestors(self, decl: tree.Interface | tree.Class, below: set[tree.Decl]) -> list[tree.Interface]:
        if decl not in self.ancestors:
            root = self.builtin("Object").head
            assert isinstance(root, tree.Interface)
            found = [decl] if isinstance(decl, tree.Interface) else []
            below.add(decl)
            for name in decl.extends if isinstance(decl, tree.Interface) else decl.implements:
                parent = self.interface(name, decl.module)
                if parent in below:
                    self.report(name.span, f"the interface `{decl.name}` extends itself")
                elif parent is not None:
                    found += self._ancestors(parent, below)
            below.remove(decl)
            self.ancestors[decl] = list(dict.fromkeys([*found, root]))
        return self.ancestors[decl]

    def interface(self, name: tree.Name, module: str) -> tree.Interface | None:
        found = self.resolve(tree.TypeUse(name.span, name.text, []), module, {})
        if isinstance(found.head, tree.Interface):
            return found.head
        if found is not UNKNOWN:
            self.report(name.span, f"`{name.text}` is not an interface")
        return None

    def resolve(self, use: tree.TypeUse | None, module: str, parameters: TypeScope) -> Type:
        if use is None:
            return UNKNOWN
        args = tuple([self.resolve(arg, module, parameters) for arg in use.args])
        wanted: Sequence[tree.Name] = ()
        if use.name in parameters:
            found = parameters[use.name]
        elif use.name == f"{STDLIB}.Exception" or self._names_exception(use.name, module):
            found = self.builtin("Exception")
        else:
            decl = self.scopes[module].resolve(use.name, "type", use.span, self.errors)
            if isinstance(decl, tree.Synonym):
                found = self._synonym(decl)
            elif isinstance(decl, tree.Data | tree.Interface):
                found, wanted = Type(decl, args), decl.params if isinstance(decl, tree.Data) else ()
            else:
                return UNKNOWN
        if len(args) == len(wanted):
            return found
        hint = f"write `{use.name}<{', '.join(param.text for param in wanted)}>`" if wanted else ""
        self.report(use.span, f"`{use.name}` takes {plural(len(wanted), 'type argument')}, not {len(args)}", hint)
        return UNKNOWN

    def _names_exception(self, name: str, module: str) -> bool:
        """An exception's name may stand for the type Exception."""
        constructors = self.scopes[module].candidates(name, "constructor")
        if not constructors or self._is_taken(name, module):
            return False
        return any(decl in self.scopes[decl.module].module.decls for decl in constructors)

    def _is_taken(self, name: str, module: str) -> bool:
        """The types of annotations give way to any other use of their names."""
        types = self.scopes[module].candidates(name, "type")
        return not all(is_library(decl, *_ANNOTATION_TYPES) or is_modest(decl) for decl in types)

    def _synonym(self, decl: tree.Synonym) -> Type:
        if decl not in self._synonyms:
            self._synonyms[decl] = None
            self._synonyms[decl] = self.resolve(decl.type, decl.module, {})
        meaning = self._synonyms[decl]
        if meaning is None:
            self.report(decl.span, f"the type `{decl.name}` is defined by itself", "use `data` for a recursive type")
        return meaning or UNKNOWN

    def signature(self, decl: tree.Function | tree.Constructor | tree.Method | tree.Class) -> Signature:
        if decl not in self._signatures:
            generic = decl.data.params if isinstance(decl, tree.Constructor) else getattr(decl, "type_params", [])
            scope = type_scope(generic)
            if isinstance(decl, tree.Constructor):
                variables, result = decl.args, Type(decl.data, tuple(map(Type, generic)))
            elif isinstance(decl, tree.Class):
                variables, result = decl.params, Type(decl)
            else:
                variables, result = decl.params, self.resolve(decl.result, decl.module, scope)
            params = tuple([self.resolve(variable.type, decl.module, scope) for variable in variables])
            self._signatures[decl] = Signature(tuple(generic), params, result)
            self.types.update(zip([decl, *variables], [result, *params], strict=True))
        return self._signatures[decl]

    def methods_of(self, receiver: Type) -> dict[str, tree.Method]:
        return {method.name: method for each in self.interfaces_of(receiver)[::-1] for method in each.methods}

    def check(self, decl: tree.Decl) -> None:
        """Everything about a declaration but its bodies."""
        match decl:
            case tree.Synonym():
                self._synonym(decl)
            case tree.Constructor():
                self.signature(decl)
            case tree.Data():
                self._check_type_params(decl.params, decl.module)
                for constructor in decl.constructors:
                    self.signature(constructor)
            case tree.Function():
                self._check_type_params(decl.type_params, decl.module)
                self.require_distinct(decl.params, "parameter")
                self.require_distinct(decl.functions or [], "parameter")
                self.signature(decl)
            case tree.Interface() | tree.Class():
                self.require_distinct(decl.methods, "method", "ABS has no overloading")
                for method in decl.methods:
                    self.require_distinct(method.params, "parameter")
                    self.signature(method)
                self._check_inherited(decl)
            case tree.Trait() | tree.Method():
                pass  # A method is checked with the class or interface that has it.
            case _:
                assert_never(decl)

    def require_distinct(self, nodes: Iterable[tree.Variable | tree.Method], noun: str, hint: str = "") -> None:
        seen: dict[str, Span] = {}
        for node in nodes:
            if node.name in seen:
                first = hint or f"the first is at {seen[node.name]}"
                self.report(node.span, f"the {noun} `{node.name}` is declared twice", first)
            seen.setdefault(node.name, node.span)

    def _check_type_params(self, params: list[tree.Name], module: str) -> None:
        self.require_distinct([tree.Variable(param.span, param.text) for param in params], "type parameter")
        for param in params:
            if self._is_taken(param.text, module):
                self.report(param.span, f"the type parameter `{param.text}` hides the type of that name")

    def _check_inherited(self, decl: tree.Interface | tree.Class) -> None:
        own = {method.name: method for method in decl.methods}
        inherited: dict[str, tuple[tree.Interface, tree.Method]] = {}
        for interface in self.ancestors[decl]:
            for method in interface.methods:
                other, twin = inherited.setdefault(method.name, (interface, method))
                if other is not interface and self.signature(twin) != self.signature(method):
                    message = f"`{method.name}` has different signatures in {other.name} and {interface.name}"
                    self.report(decl.span, message, "ABS has no overloading")
                elif isinstance(decl, tree.Class):
                    self._check_implementation(decl, interface, method, own.get(method.name))

    def _check_implementation(
        self, cls: tree.Class, interface: tree.Interface, promised: tree.Method, given: tree.Method | None
    ) -> None:
        wanted = self.signature(promised)
        params = ", ".join(f"{type} {param.name}" for type, param in zip(wanted.params, promised.params, strict=True))
        header = f"`{wanted.result} {promised.name}({params})`"
        if given is None:
            self.report(
                cls.span, f"class {cls.name} lacks the method `{promised.name}` of {interface.name}", f"add {header}"
            )
            return
        actual = self.signature(given)
        if not (
            len(actual.params) == len(wanted.params)
            and all(map(self.fits, wanted.params, actual.params))
            and self.fits(actual.result, wanted.result)
        ):
            self.report(given.span, f"`{given.name}` does not match {interface.name}", f"there it is {header}")
        for flag in ("Atomic", "Readonly"):
            if getattr(promised, flag.lower()) and not getattr(given, flag.lower()):
                self.report(given.span, f"`{given.name}` is [{flag}] in {interface.name}, so it must be here too")
