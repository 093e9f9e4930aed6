"""Shorthand that is spelled out before checking: accessor functions and traits."""

from cogrt.check.scopes import ModuleScope
from cogrt.check.types import STDLIB
from cogrt.syntax import tree
from cogrt.syntax.diagnostic import Diagnostic

_MOST_TRAIT_METHODS = 5000
_EXCEPTION = f"{STDLIB}.Exception"


def add_accessors(module: tree.Module) -> None:
    """`data D = C(Int x)` brings `def Int x(D value) = case value { C(part) => part }`."""
    for decl in list(module.decls):
        if isinstance(decl, tree.Data):
            params = [tree.TypeUse(param.span, param.text, []) for param in decl.params]
            module.decls += _accessors(tree.TypeUse(decl.span, decl.name, params), decl.params, decl.constructors)
        elif isinstance(decl, tree.Constructor):
            module.decls += _accessors(tree.TypeUse(decl.span, _EXCEPTION, []), [], [decl])


def _accessors(
    owner: tree.TypeUse, type_params: list[tree.Name], constructors: list[tree.Constructor]
) -> list[tree.Function]:
    functions: list[tree.Function] = []
    shared: dict[str, tree.Case] = {}
    for constructor in constructors:
        earlier = dict(shared)
        for index, arg in enumerate(constructor.args):
            if not arg.name or arg.type is None:
                continue
            span = arg.span
            parts: list[tree.Pattern] = [tree.Wildcard(span)] * len(constructor.args)
            parts[index] = tree.NamePattern(span, "part")
            branch = tree.CaseBranch(tree.ConstructorPattern(span, constructor.name, parts), tree.Var(span, "part"))
            if arg.name in earlier:
                earlier.pop(arg.name).branches.append(branch)
                continue
            shared[arg.name] = body = tree.Case(span, tree.Var(span, "value"), [branch])
            param = tree.Variable(span, "value", owner)
            functions.append(tree.Function(span, arg.name, arg.type, type_params, None, [param], body))
            if len(constructors) == 1 and owner.name != _EXCEPTION:
                functions[-1].projects = index
    return functions


def is_accessor(node: tree.Node) -> bool:
    """Its text is only the name of a constructor's argument."""
    return isinstance(node, tree.Function) and node.body is not None and node.body.span == node.span


def written_name(method: tree.Method) -> str:
    """Without the suffix that sets apart a method which a trait or a delta has replaced."""
    return method.name.partition("'")[0]


class Traits:
    def __init__(self, scopes: dict[str, ModuleScope], errors: list[Diagnostic]) -> None:
        self._scopes = scopes
        self._errors = errors
        self._open: list[tree.Trait] = []
        self._originals = 0

    def apply(self, cls: tree.Class) -> None:
        for steps in cls.uses:
            cls.methods += self.evaluate(steps, cls.module)
        for method in cls.methods:
            method.module = cls.module
        cls.uses, cls.applied = [], [step for steps in cls.uses for step in steps]

    def evaluate(self, steps: list[tree.TraitStep], module: str) -> list[tree.Method]:
        methods: list[tree.Method] = []
        for step in steps:
            operands = self.operands(step, module)
            if len(methods) + len(operands) > _MOST_TRAIT_METHODS:
                message = f"this trait has more than the limit of {_MOST_TRAIT_METHODS:,} methods"
                self._errors.append(Diagnostic(step.span, message))
                return []
            for operand in operands:
                old = next((method for method in methods if method.name == operand.name), None)
                if old is not None and step.operation != "adds":
                    methods.remove(old)
                if step.operation != "removes":
                    methods.append(operand)
                    if old is not None and step.operation == "modifies":
                        methods += self._keep_original(old, operand)
                elif old is None:
                    self._errors.append(Diagnostic(operand.span, f"there is no method `{operand.name}` to remove"))
        return methods

    def operands(self, step: tree.TraitStep, module: str) -> list[tree.Method]:
        if isinstance(step.methods, list):
            return [tree.clone(method) for method in step.methods]
        trait = self._scopes[module].resolve(step.methods.text, "trait", step.methods.span, self._errors)
        if not isinstance(trait, tree.Trait):
            return []
        if trait in self._open:
            self._errors.append(Diagnostic(step.span, f"the trait `{trait.name}` is built from itself"))
            return []
        self._open.append(trait)
        methods = self.evaluate(trait.steps, trait.module)
        self._open.pop()
        return methods

    def _keep_original(self, old: tree.Method, new: tree.Method) -> list[tree.Method]:
        """`original(...)` becomes a synchronous call to the old method, under a name that no user can write."""
        self._originals += 1
        old.name = f"{old.name}'{self._originals}"
        kept = []
        for node in tree.walk(new.body):
            if isinstance(node, tree.Declare | tree.Assign | tree.Evaluate | tree.Return):
                call = node.value
                if isinstance(call, tree.Apply) and call.callee.name == "original":
                    method = tree.Name(call.callee.span, old.name)
                    node.value = tree.MethodCall(call.span, tree.This(call.span), method, call.args, "sync")
                    kept = [old]
        return kept
