"""The module system: which declarations each module's names stand for."""

from collections.abc import Iterator
from functools import cached_property
from typing import assert_never

from cogrt.check.types import STDLIB
from cogrt.syntax import tree
from cogrt.syntax.diagnostic import Diagnostic, Fix, did_you_mean, unsupported
from cogrt.syntax.source import Span

Names = dict[str, list[tree.Decl]]
"""A name is exported and imported as a whole, though it may stand for a type, a class and a constructor."""

_META, _REFLECTION = "ABS.Meta", "reflection (ABS.Meta)"
_NOT_IMPORTED = dict.fromkeys(("thisDC", "DeploymentComponent", "CloudProvider", "DC", "Speed"), "ABS.DC")
_NOT_IMPORTED |= {"Process": "ABS.Scheduler", "product_name": "ABS.Productline", "product_features": "ABS.Productline"}
_FOREIGN_HABITS = {"true": "True", "false": "False", "None": "Nothing", "len": "length", "str": "toString"}
_FOREIGN_HABITS |= {"Void": "Unit", "Integer": "Int", "Boolean": "Bool", "Future": "Fut", "self": "this"}
_MODEST = {(STDLIB, name) for name in ("Cost", "DomainClass", "Expansion", "ExpansionCall")}
_MODEST.add(("ABS.FLI", "FLIAnnotation"))


def is_modest(decl: tree.Decl) -> bool:
    """Whether it is one of the library's types that never clash with a program's use of the same name."""
    return (decl.module, decl.name) in _MODEST and not decl.span.source.is_users


def kind_of(decl: tree.Decl) -> str:
    """Declarations of different kinds may share a name."""
    match decl:
        case tree.Function():
            return "function" if decl.functions is None else "partial function"
        case tree.Constructor():
            return "constructor"
        case tree.Data() | tree.Synonym() | tree.Interface():
            return "type"
        case tree.Class():
            return "class"
        case tree.Trait():
            return "trait"
        case tree.Method():
            return "method"
        case _:
            assert_never(decl)


def suggestion(name: str, known: list[str]) -> str:
    if name in _FOREIGN_HABITS:
        return Fix(f"in ABS this is `{_FOREIGN_HABITS[name]}`", _FOREIGN_HABITS[name], old=name)
    return did_you_mean(name, known)


def _add(names: Names, name: str, decls: list[tree.Decl]) -> bool:
    held = names.setdefault(name, [])
    new = [decl for decl in decls if decl not in held]
    held += new
    return bool(new)


class ModuleScope:
    def __init__(self, module: tree.Module, scopes: dict[str, "ModuleScope"], errors: list[Diagnostic]) -> None:
        self.module = module
        self.own: Names = {}
        self.exported: Names = {}
        self._imported: dict[str, Names] = {}
        self._unqualified: Names = {}
        self._candidates: dict[tuple[str, str], list[tree.Decl]] = {}
        """Nothing is looked up until the modules are linked, and from then on the answers stay the same."""
        self._scopes = scopes
        self._errors = errors
        self._broken = False
        for decl in module.decls:
            for each in [decl, *(decl.constructors if isinstance(decl, tree.Data) else ())]:
                self._declare(each)

    def _declare(self, decl: tree.Decl) -> None:
        decl.module = self.module.name
        for earlier in self.own.setdefault(decl.name, []):
            if kind_of(earlier) == kind_of(decl):
                message = f"the {kind_of(decl)} `{decl.name}` is declared twice"
                self._errors.append(Diagnostic(decl.span, message, f"the first is at {earlier.span}"))
                return
        self.own[decl.name].append(decl)

    def _imports(self) -> Iterator[tuple[tree.Name, tree.Name | None, bool]]:
        """Each import as its module, its name (None for all), and whether it needs no qualifier."""
        for clause in self.module.imports:
            if clause.module is not None:
                if clause.names is None:
                    yield clause.module, None, True
                for name in clause.names or ():
                    yield clause.module, tree.Name(name.span, name.text.rpartition(".")[2]), True
                continue
            for name in clause.names or ():
                module, _, simple = name.text.rpartition(".")
                yield tree.Name(name.span, module), tree.Name(name.span, simple), False

    @cached_property
    def _library(self) -> Names:
        """What the module sees of the standard library without asking."""
        asked = any(clause.module and clause.module.text == STDLIB for clause in self.module.imports)
        return {} if asked or self.module.name == STDLIB else self._scopes[STDLIB].exported

    def propagate(self) -> bool:
        """One round of imports and exports. Modules may import each other, so rounds repeat until calm."""
        for module, name, unqualified in self._imports():
            offered = self._scopes[module.text].exported if module.text in self._scopes else {}
            for each in list(offered) if name is None else [name.text] if name.text in offered else []:
                _add(self._imported.setdefault(module.text, {}), each, offered[each])
                if unqualified:
                    _add(self._unqualified, each, offered[each])
        changed = False
        for clause in self.module.exports:
            if clause.names is None:
                pool = self.own if clause.module is None else self._from(clause.module.text)
                for each, decls in pool.items():
                    if self.module.name != STDLIB or not each.startswith("_"):
                        changed |= _add(self.exported, each, decls)
            for name in clause.names or ():
                if decls := self._exported_by(clause, name):
                    changed |= _add(self.exported, name.text.rpartition(".")[2], decls)
        return changed

    def _from(self, module: str) -> Names:
        if module == self.module.name:
            return self.own
        return (self._library if module == STDLIB else {}) or self._imported.get(module, {})

    def _exported_by(self, clause: tree.Clause, name: tree.Name) -> list[tree.Decl]:
        module, _, simple = name.text.rpartition(".")
        if module := clause.module.text if clause.module else module:
            return self._from(module).get(simple, [])
        return self.own.get(simple) or self._unqualified.get(simple, [])

    def check_clauses(self) -> None:
        before = len(self._errors)
        for module, name, unqualified in self._imports():
            if self._exists(module) and name is not None:
                self._check_import(self._scopes[module.text], name, unqualified)
        self._broken = len(self._errors) > before
        for clause in self.module.exports:
            if clause.module is None or self._exists(clause.module):
                for name in clause.names or ():
                    if not self._exported_by(clause, name):
                        origin = f"imported from {clause.module.text}" if clause.module else "declared here"
                        message = f"`{name.text}` cannot be exported: it is not {origin}"
                        self._errors.append(Diagnostic(name.span, message, did_you_mean(name.text, self.own)))

    def _exists(self, module: tree.Name) -> bool:
        if module.text in self._scopes:
            return True
        if module.text == f"{STDLIB}.Scheduler":
            self._errors.append(Diagnostic(module.span, f"there is no module `{module.text}`", "it is ABS.Scheduler"))
        elif not module.text:
            self._errors.append(Diagnostic(module.span, "this import names no module", "add `from Module`"))
        else:
            hint = did_you_mean(module.text, self._scopes) or "give its file too, or the folder that holds both"
            self._errors.append(Diagnostic(module.span, f"there is no module `{module.text}`", hint))
        return False

    def _check_import(self, source: "ModuleScope", name: tree.Name, unqualified: bool) -> None:
        if name.text not in source.exported and source.module.name == _META:
            self._errors.append(unsupported(name.span, _REFLECTION))
        elif name.text not in source.exported:
            hint = did_you_mean(name.text, source.exported)
            if name.text in source.own:
                hint = f"add `export {name.text};` to module {source.module.name}"
            message = f"module {source.module.name} does not export `{name.text}`"
            self._errors.append(Diagnostic(name.span, message, hint))
        elif unqualified:
            kinds = {kind_of(decl) for decl in source.exported[name.text] if not is_modest(decl)}
            for decl in self.own.get(name.text, ()):
                if kind_of(decl) in kinds and decl not in source.exported[name.text]:
                    message = f"`{name.text}` is declared here and also imported by name"
                    hint = f"import it qualified: `import {source.module.name}.{name.text};`"
                    self._errors.append(Diagnostic(decl.span, message, hint))

    def hidden_by(self, decl: tree.Decl) -> list[tree.Decl]:
        """What the declaration's name would mean here without it."""
        imported = self._unqualified.get(decl.name, []) + self._library.get(decl.name, [])
        others = [other for other in imported if other is not decl and not is_modest(other)]
        return [other for other in others if kind_of(other) == kind_of(decl)]

    def candidates(self, name: str, kind: str) -> list[tree.Decl]:
        """A module's own names hide imported ones, and those hide the standard library's."""
        if (name, kind) not in self._candidates:
            self._candidates[name, kind] = self._look_up(name, kind)
        return self._candidates[name, kind]

    def _look_up(self, name: str, kind: str) -> list[tree.Decl]:
        module, _, simple = name.rpartition(".")
        for names in (self._from(module),) if module else (self.own, self._unqualified, self._library):
            if found := [decl for decl in names.get(simple, ()) if kind_of(decl) == kind]:
                return [decl for decl in found if decl.module != STDLIB and not is_modest(decl)] or found
        return []

    def resolve(self, name: str, kind: str, span: Span, errors: list[Diagnostic]) -> tree.Decl | None:
        found = self.candidates(name, kind)
        if len(found) == 1:
            return found[0]
        if found:
            spellings = " or ".join(f"`{decl.module}.{decl.name}`" for decl in found)
            errors.append(Diagnostic(span, f"the {kind} `{name}` is ambiguous", f"write {spellings}"))
        elif not self._broken:
            # After a failed import, unknown names would only repeat that error.
            hint = self._hint(name, kind) if len(errors) < 200 else ""
            if _META in self._imported:
                hint = f"{hint}{'; ' * bool(hint)}note that cogrt does not support {_REFLECTION}"
            errors.append(Diagnostic(span, f"there is no {kind} `{name}`", hint))
        return None

    def importing(self, clause: str, reason: str = "") -> Fix:
        source, start, end = self.module.span
        if clauses := [each for each in (*self.module.exports, *self.module.imports) if not each.is_added]:
            at, text = max(each.span.end for each in clauses), f"\n{clause}"
        elif self.module.span.text == self.module.name:
            at, text = source.text.find(";", end) + 1, f"\n{clause}"
        else:
            at, text = start, f"{clause}\n"
        return Fix(f"{reason}add `{clause}`", text, at=Span(source, at, at))

    def visible(self) -> list[tree.Decl]:
        """All that can be named here without a module."""
        pools = (self.own, self._unqualified, self._library)
        named = dict.fromkeys(decl for names in pools for decls in names.values() for decl in decls)
        return [decl for decl in named if decl in self.candidates(decl.name, kind_of(decl))]

    def _hint(self, name: str, kind: str) -> str:
        simple = name.rpartition(".")[2]
        if simple in _NOT_IMPORTED and _NOT_IMPORTED[simple] not in self._imported:
            return self.importing(f"import * from {_NOT_IMPORTED[simple]};")
        for scope in self._scopes.values():
            is_offered = scope.module.span.source.is_users or simple in scope.exported
            if scope is not self and is_offered and any(kind_of(decl) == kind for decl in scope.own.get(simple, ())):
                clause, has = f"import {simple} from {scope.module.name};", f"module {scope.module.name} has one; "
                if simple in scope.exported:
                    return self.importing(clause, has)
                return f"{has}add `export {simple};` there and `{clause}` here"
        for wanted, other, hint in (
            ("type", "class", "a class is not a type; use an interface that it implements"),
            ("class", "type", "`new` needs a class, not an interface or a data type"),
            ("constructor", "class", f"to create an object, write `new {name}(...)`"),
            ("function", "partial function", f"it takes functions first: `{name}(f)(...)`"),
            ("partial function", "function", "it is an ordinary function, with one argument list"),
        ):
            if kind == wanted and self.candidates(name, other):
                return hint
        visible = [*self.own, *self._unqualified, *self._library]
        return suggestion(name, [each for each in visible if self.candidates(each, kind)])


def link_modules(modules: list[tree.Module], errors: list[Diagnostic]) -> dict[str, ModuleScope]:
    scopes: dict[str, ModuleScope] = {}
    for module in modules:
        if module.name in scopes:
            hint = f"the first is at {scopes[module.name].module.span}"
            errors.append(Diagnostic(module.span, f"module {module.name} is declared twice", hint))
        else:
            scopes[module.name] = ModuleScope(module, scopes, errors)
    while sum(scope.propagate() for scope in scopes.values()):
        pass
    for scope in scopes.values():
        scope.check_clauses()
    return scopes
