"""The call that the cursor is in, and which argument it is at."""

from cogrt.check.surveys import Survey
from cogrt.lsp.cursor import Cursor
from cogrt.lsp.meanings import methods_on
from cogrt.lsp.surroundings import Surroundings
from cogrt.records import NamedTuple
from cogrt.syntax import tree


class Call(NamedTuple):
    callee: tree.Function | tree.Method | tree.Constructor | tree.Class
    argument: int

    @property
    def params(self) -> list[tree.Variable]:
        """Those of a partial function begin with its functions."""
        if isinstance(self.callee, tree.Constructor):
            return self.callee.args
        return [*(getattr(self.callee, "functions", None) or ()), *self.callee.params]


def calls_at(survey: Survey, cursor: Cursor, here: Surroundings) -> list[Call]:
    """There are two where a name is both a function and a partial function, as `map` is."""
    for index, commas in cursor.open_calls():
        is_second_list = cursor.kind(index - 1) == ")"
        at = (cursor.opener(index - 1) if is_second_list else index) - 1
        if at < 0 or cursor.kind(at) not in ("name", "Name"):
            continue
        found = []
        for callee in _callees(survey, cursor, here, at):
            functions = getattr(callee, "functions", None)
            if functions is not None or not is_second_list:
                found.append(Call(callee, commas + (len(functions or ()) if is_second_list else 0)))
        if found:
            return found
    return []


def _callees(
    survey: Survey, cursor: Cursor, here: Surroundings, at: int
) -> list[tree.Function | tree.Method | tree.Constructor | tree.Class]:
    name, before = cursor.before[at].text, cursor.kind(at - 1) if at else ""
    receiver = cursor.operand_ending(at - 2) if before in (".", "!") else ""
    if (receiver or here.scope is None) and (method := methods_on(survey, here.type_of(receiver)).get(name)):
        return [method]
    if before == "." or here.scope is None:
        return []
    kinds = ["class"] if before in ("new", "local") else ["constructor", "function", "partial function"]
    found = [decl for kind in kinds for decl in here.scope.candidates(name, kind)]
    return [decl for decl in found if isinstance(decl, tree.Function | tree.Constructor | tree.Class)]
