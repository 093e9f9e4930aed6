"""`-D name=value`: a `.cog` param, or the body of an ABS function without parameters."""

import re
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from cogrt.check.declarations import Declarations
from cogrt.check.library import library_for
from cogrt.check.types import UNKNOWN, Type, substitute
from cogrt.errors import CompileError, UsageError
from cogrt.syntax import tree
from cogrt.syntax.diagnostic import did_you_mean
from cogrt.syntax.modules import parse_expression, parse_files
from cogrt.syntax.source import Source, Span

CHOSEN = "'chosen"
"""What stands for the library's `_chosen`, under a name that no program can hide."""
_COLLECTIONS = ("list", "set", "map")
_DECIMAL = re.compile(r"[0-9]{0,400}\.[0-9]{1,400}(?:[eE][-+]?[0-9]{1,3})?")


def unknown_define(name: str, known: Iterable[str], noun: str) -> UsageError:
    names = sorted(known)
    hint = did_you_mean(name, names) or (f"it has {', '.join(names)}" if names else "it has none")
    return UsageError(f"-D {name}: the program has no {noun} of that name; {hint}")


def apply_defines(
    modules: list[tree.Module],
    decls: Declarations,
    defines: Mapping[str, str],
    choices: Mapping[str, Sequence[str]] | None = None,
) -> dict[str, int | float]:
    """Replace the bodies, and return every function that is then a plain number."""
    choices, constants = choices or {}, dict[str, list[tree.Function]]()
    for module in modules:
        for decl in module.decls:
            if isinstance(decl, tree.Function) and not decl.params and decl.functions is None:
                constants.setdefault(decl.name, []).append(decl)
                constants[f"{module.name}.{decl.name}"] = [decl]
    for name in {**defines, **choices}:
        if name not in constants:
            raise unknown_define(name, [each for each in constants if "." not in each], "function without parameters")
        if len(constants[name]) > 1:
            raise UsageError(f"-D {name}: several modules have one; write -D Module.{name}=...")
        (function,) = constants[name]
        function.query = None
        if name in choices:
            function.body = _choice(decls, function, name, list(choices).index(name), choices[name])
        else:
            function.body = _body(decls, function, name, defines[name])
    numbers = {name: _number(found[0].body) for name, found in constants.items() if "." not in name}
    return {name: number for name, number in numbers.items() if number is not None}


def _body(decls: Declarations, function: tree.Function, name: str, text: str) -> tree.Expr:
    source, wanted = Source(f"-D {name}", text), decls.signature(function).result
    if wanted.builtin == "String" and not text.startswith('"'):
        # A shell has usually eaten the quotes. A synonym also takes expressions, which stored traces may hold.
        is_synonym = function.result.name.rpartition(".")[2] != "String"
        if not (is_synonym and _may_compute_a_string(source)):
            return tree.Constant(Span(source, 0, len(text)), text)
    return _with_exact_decimals(decls, function.module, parse_expression(source), wanted)


def _may_compute_a_string(source: Source) -> bool:
    try:
        nodes = tree.walk(parse_expression(source))
    except CompileError:
        return False
    return any(
        isinstance(node.value, str) if isinstance(node, tree.Constant) else isinstance(node, tree.Apply | tree.Template)
        for node in nodes
    )


def _with_exact_decimals(decls: Declarations, module: str, value: tree.Expr, declared: Type) -> tree.Expr:
    """Make a fraction of each decimal that stands where the declared type has a Rat."""

    def arguments(name: str, kind: str, args: list[tree.Expr], wanted: Type) -> list[tree.Expr]:
        callee = decls.scopes[module].resolve(name, kind, value.span, [])  # The checker reports what is wrong.
        if not isinstance(callee, tree.Constructor | tree.Function):
            return args
        signature = decls.signature(callee)
        if signature.result.head is not wanted.head or len(args) != len(signature.params):
            return args
        bindings = dict.fromkeys(signature.type_params, UNKNOWN)
        decls.infer(signature.result, wanted, bindings)
        return [exact(arg, substitute(param, bindings)) for arg, param in zip(args, signature.params, strict=True)]

    def exact(node: tree.Expr, wanted: Type) -> tree.Expr:
        match node:
            case tree.Constant(value=float()) if wanted.builtin == "Rat":
                return _as_fraction(node)
            case tree.Unary():
                node.operand = exact(node.operand, wanted)
            case tree.Binary() if wanted.builtin == "Rat":
                node.left, node.right = exact(node.left, wanted), exact(node.right, wanted)
            case tree.ListOf() if wanted.builtin == "List":
                node.items = [exact(item, wanted.args[0]) for item in node.items]
            case tree.Construct():
                node.args = arguments(node.name, "constructor", node.args, wanted)
            case tree.Apply() if node.callee.name in _COLLECTIONS:
                node.args = arguments(node.callee.name, "function", node.args, wanted)
        return node

    return exact(value, declared)


def _as_fraction(decimal: tree.Constant) -> tree.Expr:
    """From its digits, since its Float is rounded."""
    span = decimal.span
    if not _DECIMAL.fullmatch(digits := span.source.text[span.start : span.end].strip("() ")):
        return decimal
    top, bottom = (tree.Constant(span, each) for each in Fraction(digits).as_integer_ratio())
    return top if bottom.value == 1 else tree.Binary(span, "/", top, bottom)


def _choice(decls: Declarations, function: tree.Function, name: str, position: int, texts: Sequence[str]) -> tree.Expr:
    """A body that gives whichever value the run has chosen."""
    span = Span(Source(f"-D {name}", texts[0]), 0, len(texts[0]))

    def chosen() -> tree.Expr:
        return tree.Apply(span, tree.FunctionName(span, CHOSEN), [tree.Constant(span, position)])

    def among(options: list[tuple[int, str]]) -> tree.Expr:
        if len(options) == 1:
            return _body(decls, function, name, options[0][1])
        lower, upper = options[: len(options) // 2], options[len(options) // 2 :]
        test = tree.Binary(span, "<", chosen(), tree.Constant(span, upper[0][0]))
        return tree.When(span, test, among(lower), among(upper))

    if _are_integers(texts) and decls.signature(function).result.builtin in ("Int", "Rat"):
        return chosen()
    return among(sorted(zip(chosen_numbers(texts), texts, strict=True)))


def _are_integers(texts: Sequence[str]) -> bool:
    return all(re.fullmatch(r"0|-?[1-9][0-9]{0,99}", text) for text in texts)


def chosen_numbers(texts: Sequence[str]) -> list[int]:
    """What `_chosen` gives for each value. An integer stands for itself."""
    return list(map(int, texts) if _are_integers(texts) else range(len(texts)))


def is_plain(text: str) -> bool:
    """Whether a value calls no function, so that a program is scheduled alike whether it has that one or others."""
    try:
        nodes = tree.walk(parse_expression(Source("", text)))
    except CompileError:
        return True  # It is a String without its quotes, or else an error that the checker explains.
    return all(node.name in _COLLECTIONS for node in nodes if isinstance(node, tree.FunctionName))


def declared_types(sources: list[Source]) -> dict[str, Any]:
    """The result type of each function that `-D` can set, with synonyms followed: its name and its arguments.

    One whose type depends on the product is left out, so that its values stay as they are given.
    """

    def meant(use: tree.TypeUse, module: str, followed: tuple[tree.Node, ...] = ()) -> Any:
        qualifier, _, name = use.name.rpartition(".")
        found = named.get(name) or in_library.get(name, [])
        match [each for each in found if each[0] == (qualifier or module)] or found:
            case [(home, tree.Synonym() as synonym)] if synonym not in followed:
                return meant(synonym.type, home, (*followed, synonym))
        return name, [meant(arg, module, followed) for arg in use.args]

    modules, variability = parse_files([each for each in sources if not each.path.lower().endswith(".cog")], [])
    declared: list[tuple[str, tree.Node]] = [(module.name, decl) for module in modules for decl in module.decls]
    for delta in variability.deltas if variability else ():
        declared += [(delta.uses.text if delta.uses else "", node) for node in tree.walk(delta)]
    named, types = _types_by_name(declared), dict[str, list[Any]]()
    in_library = _types_by_name((module.name, decl) for module in library_for(modules) for decl in module.decls)
    for module, decl in declared:
        if isinstance(decl, tree.Function) and not decl.params:
            for name in (decl.name.rpartition(".")[2], decl.name if "." in decl.name else f"{module}.{decl.name}"):
                types.setdefault(name, []).append(meant(decl.result, module))
    return {name: first for name, (first, *others) in types.items() if all(each == first for each in others)}


def _types_by_name(declared: Iterable[tuple[str, tree.Node]]) -> dict[str, list[tuple[str, tree.Node]]]:
    named: dict[str, list[tuple[str, tree.Node]]] = {}
    for module, decl in declared:
        if isinstance(decl, tree.Synonym | tree.Data | tree.Interface):
            named.setdefault(decl.name.rpartition(".")[2], []).append((module, decl))
    return named


def _number(node: tree.Expr | None) -> int | float | None:
    match node:
        case tree.Constant(value=int() | float() as number):
            return number
        case tree.Unary(operator="-", operand=tree.Constant(value=int() | float() as number)):
            return -number
    return None
