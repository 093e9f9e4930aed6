"""`-D name=value`: a `.cog` param, or the body of an ABS function without parameters."""

import re
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from cogrt.errors import CompileError, UsageError
from cogrt.syntax import tree
from cogrt.syntax.diagnostic import did_you_mean
from cogrt.syntax.modules import parse_expression, parse_files
from cogrt.syntax.source import Source, Span

CHOSEN = "'chosen"
"""What stands for the library's `_chosen`, under a name that no program can hide."""
_COLLECTIONS = ("list", "set", "map")


def unknown_define(name: str, known: Iterable[str], noun: str) -> UsageError:
    names = sorted(known)
    hint = did_you_mean(name, names) or (f"it has {', '.join(names)}" if names else "it has none")
    return UsageError(f"-D {name}: the program has no {noun} of that name; {hint}")


def apply_defines(
    modules: list[tree.Module], defines: Mapping[str, str], choices: Mapping[str, Sequence[str]] | None = None
) -> dict[str, int | float]:
    """Replace the bodies, and return every function that is then a plain number."""
    choices, constants = choices or {}, dict[str, list[tree.Function]]()
    for module in modules:
        for decl in module.decls:
            if isinstance(decl, tree.Function) and not decl.params and decl.functions is None:
                constants.setdefault(decl.name, []).append(decl)
                constants[f"{module.name}.{decl.name}"] = [decl]
    synonyms = [decl for module in modules for decl in module.decls if isinstance(decl, tree.Synonym)]
    for name in {**defines, **choices}:
        if name not in constants:
            raise unknown_define(name, [each for each in constants if "." not in each], "function without parameters")
        if len(constants[name]) > 1:
            raise UsageError(f"-D {name}: several modules have one; write -D Module.{name}=...")
        (function,) = constants[name]
        kind = _without_synonym(function.result, synonyms).name
        function.query = None
        if name in choices:
            function.body = _choice(kind, name, list(choices).index(name), choices[name])
        else:
            function.body = _body(kind, name, defines[name])
    numbers = {name: _number(found[0].body) for name, found in constants.items() if "." not in name}
    return {name: number for name, number in numbers.items() if number is not None}


def _without_synonym(use: tree.TypeUse, synonyms: Sequence[tree.Synonym]) -> tree.TypeUse:
    """If it stands for a number, since that decides how a value is read."""
    meant = use
    for _ in synonyms:
        name = meant.name.rpartition(".")[2]
        if len(found := [each for each in synonyms if each.name.rpartition(".")[2] == name]) == 1:
            meant = found[0].type
    return meant if meant.name in ("Int", "Rat", "Float") else use


def _body(kind: str, name: str, text: str) -> tree.Expr:
    source = Source(f"-D {name}", text)
    if kind.rpartition(".")[2] == "String" and not text.startswith('"'):
        # A shell has usually eaten the quotes.
        return tree.Constant(Span(source, 0, len(text)), text)
    if kind == "Rat" and re.fullmatch(r"-?[0-9]{1,40}\.[0-9]{1,40}", text):
        source = Source(source.path, str(Fraction(text)))
    return parse_expression(source)


def _choice(kind: str, name: str, position: int, texts: Sequence[str]) -> tree.Expr:
    """A body that gives whichever value the run has chosen."""
    span = Span(Source(f"-D {name}", texts[0]), 0, len(texts[0]))

    def chosen() -> tree.Expr:
        return tree.Apply(span, tree.FunctionName(span, CHOSEN), [tree.Constant(span, position)])

    def among(options: list[tuple[int, str]]) -> tree.Expr:
        if len(options) == 1:
            return _body(kind, name, options[0][1])
        lower, upper = options[: len(options) // 2], options[len(options) // 2 :]
        test = tree.Binary(span, "<", chosen(), tree.Constant(span, upper[0][0]))
        return tree.When(span, test, among(lower), among(upper))

    if _are_integers(texts) and kind in ("Int", "Rat"):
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
    """The result type, as written, of each function that `-D` can set: its name and those of its arguments.

    One whose type depends on the product is left out, so that its values stay as they are given.
    """

    def written(use: tree.TypeUse) -> Any:
        return _without_synonym(use, synonyms).name.rpartition(".")[2], [written(arg) for arg in use.args]

    modules, variability = parse_files([each for each in sources if not each.path.lower().endswith(".cog")], [])
    declared: list[tuple[str, tree.Node]] = [(module.name, decl) for module in modules for decl in module.decls]
    for delta in variability.deltas if variability else ():
        declared += [(delta.uses.text if delta.uses else "", node) for node in tree.walk(delta)]
    synonyms, types = [decl for _, decl in declared if isinstance(decl, tree.Synonym)], dict[str, list[Any]]()
    for module, decl in declared:
        if isinstance(decl, tree.Function) and not decl.params:
            for name in (decl.name.rpartition(".")[2], decl.name if "." in decl.name else f"{module}.{decl.name}"):
                types.setdefault(name, []).append(written(decl.result))
    return {name: first for name, (first, *others) in types.items() if all(each == first for each in others)}


def _number(node: tree.Expr | None) -> int | float | None:
    match node:
        case tree.Constant(value=int() | float() as number):
            return number
        case tree.Unary(operator="-", operand=tree.Constant(value=int() | float() as number)):
            return -number
    return None
