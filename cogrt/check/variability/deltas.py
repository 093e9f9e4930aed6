"""Applies deltas to modules. What a delta brings keeps its own place in the text, so later errors point there."""

from collections import defaultdict
from typing import TypeGuard, TypeVar, assert_never

from cogrt.check.expand import Traits
from cogrt.check.library import library_for
from cogrt.check.scopes import ModuleScope, link_modules
from cogrt.check.variability.arguments import Arguments, substitute, without
from cogrt.check.variability.products import AppliedDelta
from cogrt.graphs import reachable
from cogrt.syntax import tree, variability
from cogrt.syntax.diagnostic import Diagnostic, did_you_mean
from cogrt.syntax.source import Span
from cogrt.syntax.variability import Delta, FieldChange

D = TypeVar("D", bound=tree.Decl)
_CORE = "core"


def _target(modifier: variability.Modifier) -> str:
    match modifier:
        case variability.AddDeclaration() | variability.ReplaceType():
            return modifier.decl.name
        case variability.Remove() | variability.ModifyClass() | variability.ModifyInterface():
            return modifier.name.text
        case variability.AddClause():
            return ""
        case _:
            assert_never(modifier)


def check_heads(deltas: list[Delta], modules: list[tree.Module], errors: list[Diagnostic]) -> None:
    """What must hold even of a delta that is not applied."""
    names = [module.name for module in modules]
    for delta in deltas:
        if delta.uses is not None and delta.uses.text not in names:
            message = f"there is no module `{delta.uses.text}`"
            errors.append(Diagnostic(delta.uses.span, message, did_you_mean(delta.uses.text, names)))
        for modifier in delta.modifiers:
            if delta.uses is None and "." not in _target(modifier):
                hint = f"write `uses Module;` after `delta {delta.name};`, or qualify the name"
                errors.append(Diagnostic(modifier.span, "this does not say which module it changes", hint))


def _written(use: tree.TypeUse | None) -> str:
    if use is None:
        return ""
    return use.name.rpartition(".")[2] + f"<{', '.join(map(_written, use.args))}>" * bool(use.args)


def _signature(method: tree.Method) -> str:
    return f"{_written(method.result)} {method.name}({', '.join(_written(param.type) for param in method.params)})"


class Flattener:
    def __init__(self, modules: list[tree.Module], errors: list[Diagnostic]) -> None:
        self._modules = {module.name: module for module in modules}
        self._errors = errors
        self._scopes: dict[str, ModuleScope] = {}
        self._traits = Traits(self._scopes, errors)
        self._versions: dict[tuple[tree.Class, str], dict[str, tree.Method]] = defaultdict(dict)
        """Of each method, by the delta that wrote it."""
        self._applied = [_CORE]
        self._replaced = 0

    def _link(self) -> None:
        """A core need not be a whole program, so its errors wait for the product."""
        modules = list(self._modules.values())
        self._scopes |= link_modules([*library_for(modules), *modules], [])

    def apply(self, steps: list[AppliedDelta]) -> None:
        self._link()
        for module in self._modules.values():
            for decl in module.decls:
                if isinstance(decl, tree.Class):
                    self._complete(decl, _CORE)
        for delta, arguments in steps:
            for modifier in delta.modifiers:
                self._modify(modifier, delta, arguments)
            self._applied.append(delta.name)
        for cls in dict.fromkeys(cls for cls, _ in self._versions):
            _drop_unused_originals(cls)

    def _complete(self, cls: tree.Class, author: str) -> None:
        self._traits.apply(cls)
        for method in cls.methods:
            self._versions[cls, method.name][author] = method

    def _report(self, span: Span, message: str, hint: str = "") -> None:
        self._errors.append(Diagnostic(span, message, hint))

    def _home(self, name: str, span: Span, delta: Delta) -> tree.Module | None:
        home = name.rpartition(".")[0] or (delta.uses.text if delta.uses else "")
        if home not in self._modules:
            self._report(span, f"there is no module `{home}` to change", did_you_mean(home, self._modules))
        return self._modules.get(home)

    def _find(self, name: tree.Name, kind: type[D], delta: Delta) -> D | None:
        if (home := self._home(name.text, name.span, delta)) is None:
            return None
        simple, noun = name.text.rpartition(".")[2], kind.__name__.lower().replace("synonym", "type")
        found = [decl for decl in home.decls if decl.name == simple and isinstance(decl, kind)]
        if not found:
            self._link()
            imported = self._scopes[home.name].candidates(simple, "class" if kind is tree.Class else "type")
            found = [decl for decl in imported if isinstance(decl, kind) and decl.module in self._modules]
        if not found:
            hint = did_you_mean(simple, [decl.name for decl in home.decls if isinstance(decl, kind)])
            self._report(name.span, f"when {delta.name} is applied, module {home.name} has no {noun} `{simple}`", hint)
        return next(iter(found), None)

    def _modify(self, modifier: variability.Modifier, delta: Delta, arguments: Arguments) -> None:
        match modifier:
            case variability.AddClause() if home := self._home("", modifier.span, delta):
                modifier.clause.is_added = True
                (home.imports if modifier.is_import else home.exports).append(modifier.clause)
            case variability.AddDeclaration(decl=decl) if home := self._home(decl.name, decl.span, delta):
                decl.name, decl.module = decl.name.rpartition(".")[2], home.name
                home.decls.append(decl)
                if isinstance(decl, tree.Class):
                    if decl.uses:
                        self._link()
                    self._complete(decl, delta.name)
                    substitute(decl, arguments)
            case variability.ReplaceType(decl=decl):
                if old := self._find(tree.Name(decl.span, decl.name), type(decl), delta):
                    decl.name, decl.module, decls = old.name, old.module, self._modules[old.module].decls
                    decls[decls.index(old)] = decl
            case variability.Remove():
                kind: type[tree.Decl] = tree.Class if modifier.is_class else tree.Interface
                if gone := self._find(modifier.name, kind, delta):
                    self._modules[gone.module].decls.remove(gone)
            case variability.ModifyInterface() if interface := self._find(modifier.name, tree.Interface, delta):
                for step in modifier.changes:
                    self._change_methods(interface, step, delta, {})
            case variability.ModifyClass() if cls := self._find(modifier.name, tree.Class, delta):
                self._change_interfaces(cls, modifier)
                for change in modifier.changes:
                    visible = without(arguments, cls.variables)
                    if isinstance(change, FieldChange):
                        self._change_field(cls, change, visible)
                    else:
                        added = [each.field.variable for each in modifier.changes if _adds_a_field(each)]
                        self._change_methods(cls, change, delta, without(visible, added))
            case (
                variability.AddClause()
                | variability.AddDeclaration()
                | variability.ModifyInterface()
                | variability.ModifyClass()
            ):
                pass  # What it would change is missing, which has been reported.
            case _:
                assert_never(modifier)

    def _change_interfaces(self, cls: tree.Class, modifier: variability.ModifyClass) -> None:
        cls.implements += modifier.added
        for name in modifier.removed:
            kept = [each for each in cls.implements if each.text.rpartition(".")[2] != name.text.rpartition(".")[2]]
            if len(kept) == len(cls.implements):
                self._report(name.span, f"class {cls.name} does not implement {name.text}")
            cls.implements = kept

    def _change_field(self, cls: tree.Class, change: FieldChange, arguments: Arguments) -> None:
        variable = change.field.variable
        old = next((field for field in cls.fields if field.variable.name == variable.name), None)
        if change.operation == "adds":
            substitute(change.field, arguments)
            cls.fields.append(change.field)
        elif old is not None and _written(old.variable.type) == _written(variable.type):
            cls.fields.remove(old)
        else:
            hint = "" if old is None else f"its type is {_written(old.variable.type)}"
            self._report(
                change.span, f"class {cls.name} has no field `{_written(variable.type)} {variable.name}`", hint
            )

    def _change_methods(
        self, owner: tree.Class | tree.Interface, step: tree.TraitStep, delta: Delta, arguments: Arguments
    ) -> None:
        if is_trait := isinstance(step.methods, tree.Name):
            self._link()
        for method in self._traits.operands(step, delta.uses.text if delta.uses else owner.module):
            old = next((each for each in owner.methods if each.name == method.name), None)
            if step.operation == "adds" or (is_trait and old is None):
                old = None
            elif old is None or _signature(old) != _signature(method):
                hint = "" if old is None else f"it has `{_signature(old)}`"
                self._report(
                    method.span, f"when {delta.name} is applied, {owner.name} has no `{_signature(method)}`", hint
                )
                continue
            if step.operation != "removes":
                substitute(method, arguments)
                owner.methods.append(method)
            if isinstance(owner, tree.Class):
                self._succeed(owner, old, method, delta)
            elif old is not None:
                owner.methods.remove(old)

    def _succeed(self, cls: tree.Class, old: tree.Method | None, new: tree.Method, delta: Delta) -> None:
        """The old method stays, under a name that no user can write, for `original` to call."""
        versions = self._versions[cls, new.name]
        if old is not None:
            self._replaced += 1
            old.name = f"{old.name}'d{self._replaced}"
        for node in tree.walk(new.body):
            if isinstance(node, tree.Declare | tree.Assign | tree.Evaluate | tree.Return):
                author, args = _original_call(node.value)
                if author is None or node.value is None:
                    continue
                span, version = node.value.span, versions.get(author) if author else old
                if version is None or old is None:
                    self._report(span, *self._why_no_original(new, author, old is not None))
                else:
                    node.value = tree.MethodCall(span, tree.This(span), tree.Name(span, version.name), args, "sync")
        if new.body is not None:
            versions[delta.name] = new

    def _why_no_original(self, method: tree.Method, author: str, modifies: bool) -> tuple[str, str]:
        if not modifies:
            return f"`{method.name}` replaces no method, so it has no original", ""
        if author not in self._applied:
            return f"the delta {author} has not been applied yet", f"add `after {author}` to this delta's clause"
        return f"{'the core' if author == _CORE else author} has no version of `{method.name}`", ""


def _adds_a_field(change: FieldChange | tree.TraitStep) -> TypeGuard[FieldChange]:
    return isinstance(change, FieldChange) and change.operation == "adds"


def _original_call(node: tree.Expr | None) -> tuple[str | None, list[tree.Expr]]:
    """Whose version it calls, if it is one: empty for the latest."""
    match node:
        case tree.Apply(callee=callee) if callee.name.rpartition(".")[2] == "original":
            return callee.name.rpartition(".")[0], node.args
        case tree.MethodCall(target=tree.Var(name="core"), method=tree.Name(text="original"), mode="sync"):
            return _CORE, node.args
    return None, []


def _drop_unused_originals(cls: tree.Class) -> None:
    """They may use what a delta has removed."""
    calls = {
        method.name: [node.method.text for node in tree.walk(method.body) if isinstance(node, tree.MethodCall)]
        for method in cls.methods
    }
    used = reachable([name for name in calls if "'" not in name], calls)
    cls.methods = [method for method in cls.methods if method.name in used]
