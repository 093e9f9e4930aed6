"""What people write because other languages have it, and what to write in its place.

These are asked only when the text does not parse, so a program may still use any of the words as a name.
"""

from collections.abc import Callable
from itertools import pairwise, takewhile

from cogrt.syntax.diagnostic import JUMPS, Diagnostic, Fix
from cogrt.syntax.lexer import Token
from cogrt.syntax.source import Span

_HIDING = "fields are always private, and a method is public if an interface has it"
_MODIFIERS = {
    **dict.fromkeys(("public", "private", "protected"), _HIDING),
    "static": "what belongs to no object is a function, declared with `def`",
    "async": "any method can be called asynchronously, as `o!m()`",
    **dict.fromkeys(("final", "const"), "a variable that never changes is marked `[Final]`"),
}
_TYPES = {"void": "Unit", "int": "Int", "long": "Int", "bool": "Bool", "boolean": "Bool", "string": "String"}
_TYPES |= {"float": "Float", "double": "Float", "str": "String"}
_LITERALS = {"integer": "Int", "float": "Float", "string": "String", "`": "String"}
_OPERATORS = ("+", "-", "*", "/", "%")


def habit_in(tokens: list[Token], at: int, is_abs: bool, end_of: Callable[[int], int]) -> Diagnostic | None:
    """The tokens begin with a statement or a declaration, and the parser is stuck at the given one.

    `end_of` gives the position of the `;` after a pure expression that begins at a position, or else 0.
    """
    tokens = tokens + tokens[-1:] * 6
    at = at if at + 5 < len(tokens) else 0
    found = _loop(tokens, is_abs) or _shorthand(tokens, "=" if is_abs else ":=", end_of)
    if is_abs:
        found = found or _element(tokens) or _word(tokens) or _word(tokens[at:]) or _type_argument(tokens)
    elif tokens[0].text in JUMPS and tokens[1].kind == ";":
        found = Diagnostic(tokens[0].span, f"there is no `{tokens[0].text}`", JUMPS[tokens[0].text])
    return found or _in_an_expression(tokens, at, is_abs)


def _in_an_expression(tokens: list[Token], at: int, is_abs: bool) -> Diagnostic | None:
    if at and tokens[at].kind == "[" and tokens[at - 1].kind in ("name", ")", "]"):
        hint = "write `nth(list, index)` or `lookupUnsafe(map, key)`" if is_abs else "this notation has no lists"
        return Diagnostic(tokens[at].span, "there is no indexing with brackets", hint)
    for first, second in pairwise(tokens[max(at - 2, 0) : at + 1]):
        if (span := first.span.to(second.span)).text in ("++", "--"):
            return Diagnostic(span, f"there is no `{span.text}`", "change the variable in a statement of its own")
    return None


def _misspelt_type(token: Token) -> Diagnostic:
    right = _TYPES[token.text]
    return Diagnostic(token.span, f"there is no type `{token.text}`", Fix(f"in ABS this is `{right}`", right))


def _type_argument(tokens: list[Token]) -> Diagnostic | None:
    """`List<int>`."""
    for before, token in pairwise(takewhile(lambda each: each.kind in ("Name", "name", "<", ","), tokens)):
        if tokens[1].kind == "<" and before.kind in ("<", ",") and token.text in _TYPES:
            return _misspelt_type(token)
    return None


def _word(tokens: list[Token]) -> Diagnostic | None:
    first, second = tokens[:2]
    if first.kind not in ("name", "let") or not (
        second.text[:1].isidentifier() and second.kind not in ("string", "text")
    ):
        return None
    if first.text in _MODIFIERS:
        gone = Span(first.span.source, first.span.start, second.span.start)
        fix = Fix(_MODIFIERS[first.text], "[Final] " * (first.text == "final"), at=gone)
        is_whole = first.text != "const" and (first.text != "static" or second.kind == "class")
        return Diagnostic(first.span, f"ABS has no `{first.text}`", fix if is_whole else str(fix))
    if second.kind != "name":
        return None
    if first.text in _TYPES:
        return _misspelt_type(first)
    if first.text in ("var", "val", "auto", "let") and tokens[2].kind in ("=", ":=", ";", ":"):
        known = _LITERALS.get(tokens[3].kind) if tokens[2].kind == "=" and tokens[4].kind == ";" else None
        hint = f"a declaration begins with its type, as in `{known or 'Int'} {second.text} = ...;`"
        return Diagnostic(first.span, f"ABS does not declare with `{first.text}`", Fix(hint, known) if known else hint)
    return None


def _loop(tokens: list[Token], is_abs: bool) -> Diagnostic | None:
    if (tokens[0].kind, tokens[0].text) != ("name", "for") or tokens[1].kind not in ("(", "name"):
        return None
    hint = "write `while (c)`, `foreach (x in list)`, or to count, `foreach (i in range(1, n))`"
    if [each.kind for each in tokens[1:4]] == ["(", "name", "in"] and is_abs:
        hint = Fix("write `foreach`", "foreach")
    return Diagnostic(tokens[0].span, "there is no `for` loop", hint if is_abs else "write `while c { ... }`")


def _shorthand(tokens: list[Token], becomes: str, end_of: Callable[[int], int]) -> Diagnostic | None:
    """`i++`, `--i` and `i += 2`, of a variable or a field."""
    kinds = [each.kind for each in tokens]
    is_prefix = kinds[0] == kinds[1] and kinds[0] in ("+", "-")
    first = 2 * is_prefix
    last = first + 2 * (kinds[first : first + 2] == ["this", "."])
    sign, after = (kinds[0], kinds[1]) if is_prefix else kinds[last + 1 : last + 3]
    is_step = sign == after and sign in ("+", "-") and kinds[last + (1 if is_prefix else 3)] in (";", "}", "end")
    if kinds[last] != "name" or sign not in _OPERATORS or not (is_step or after == "="):
        return None
    target, marks = tokens[first].span.to(tokens[last].span).text, tokens[0 if is_prefix else last + 1 :]
    message, span = f"there is no `{sign}{after}`", marks[0].span.to(marks[1].span)
    end = last + (1 if is_prefix else 3) if is_step else end_of(last + 3)
    if not is_step and not last + 3 < end < len(tokens) - 6:
        return Diagnostic(span, message, f"write `{target} {becomes} {target} {sign} ...`")
    operand = "1" if is_step else tokens[last + 3].span.to(tokens[end - 1].span).text
    right = f"{target} {becomes} {target} {sign} {operand if is_step or end == last + 4 else f'({operand})'}"
    shown = right if len(right) < 80 and "\n" not in right else f"{target} {becomes} {target} {sign} (...)"
    return Diagnostic(span, message, Fix(f"write `{shown}`", right, at=tokens[0].span.to(tokens[end - 1].span)))


def _element(tokens: list[Token]) -> Diagnostic | None:
    """`l[0] = 1`."""
    kinds = [each.kind for each in tokens]
    if kinds[:2] != ["name", "["] or "]" not in kinds or kinds[(end := kinds.index("]")) + 1 :][:1] != ["="]:
        return None
    name, key = tokens[0].text, tokens[2].span.to(tokens[end - 1].span).excerpt()
    hint = f"data never change, so make a new value: for a map, `{name} = put({name}, {key}, ...)`"
    return Diagnostic(tokens[0].span.to(tokens[end].span), "an element cannot be assigned", hint)
