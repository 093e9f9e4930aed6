"""What could be written at the cursor."""

from collections.abc import Iterator

from cogrt.check.scopes import kind_of
from cogrt.check.surveys import Survey
from cogrt.lsp.cursor import Cursor, keywords_of
from cogrt.lsp.meanings import Symbol, methods_on
from cogrt.lsp.surroundings import Surroundings
from cogrt.syntax import tree

Offer = Symbol | str
"""A string is a keyword."""
_ONLY_AFTER = {"new": "class", "local": "class", "uses": "trait", "implements": "type", "extends": "type"}
_FURTHER_WORDS = ("then", "duration", "destiny")


def offers(survey: Survey, cursor: Cursor, here: Surroundings) -> list[Offer]:
    """The nearest come first. The editor picks those that fit what has been typed."""
    if cursor.is_in_text:
        return []
    last, sign = len(cursor.before) - 1, cursor.kind(-1)
    if "." in cursor.word:
        return [*_in_module(cursor.word.rpartition(".")[0], survey, here)]
    if sign == "." and cursor.kind(-2) == "Name":
        return [*_in_module(cursor.before[-2].text, survey, here)]
    if sign in (".", "!") and (receiver := cursor.operand_ending(last - 1)):
        members = _members(receiver, sign, survey, here)
        if members or sign == "." or cursor.before[-2].span.end == cursor.before[-1].span.start:
            return members
    if sign == "from" and survey.functions is not None:
        return [scope.module for scope in survey.functions.decls.scopes.values() if scope.module is not here.module]
    declared = [decl for decl in (here.scope.visible() if here.scope else ()) if not decl.name.startswith("_")]
    if sign in _ONLY_AFTER and here.scope is not None:
        return [*(decl for decl in declared if kind_of(decl) == _ONLY_AFTER[sign]), *["local"] * (sign == "new")]
    variables = {**here.fields, **here.locals}
    methods = here.cls.methods if here.cls and survey.functions is None else []
    words = sorted({*keywords_of(cursor.source), *(_FURTHER_WORDS if survey.functions else ())} - {"_"})
    declared = [decl for decl in declared if not isinstance(decl, tree.Class | tree.Trait)]
    return [*reversed(variables.values()), *survey.params, *here.type_params, *methods, *declared, *words]


def _in_module(name: str, survey: Survey, here: Surroundings) -> Iterator[Offer]:
    scopes = survey.functions.decls.scopes if survey.functions else {}
    if name in scopes and here.scope is not None:
        for decl in (decl for same_name in scopes[name].own.values() for decl in same_name):
            yield from [decl] * (decl in here.scope.candidates(f"{name}.{decl.name}", kind_of(decl)))


def _members(text: str, sign: str, survey: Survey, here: Surroundings) -> list[Offer]:
    receiver = here.type_of(text)
    if sign == "." and (receiver.is_future or survey.functions is None):
        return ["get"]
    methods = [method for name, method in methods_on(survey, receiver).items() if "'" not in name]
    return [*(here.fields.values() if (text, sign) == ("this", ".") else ()), *methods]
