"""The functions of the lowered program, which are declared on first use and given their bodies later.

As the manual has it, a partial function is copied for the functions that it is given, so every call names its
callee. One that hands itself ever new functions would be copied for ever; it gets closures instead.
"""

from cogrt.check.program import Checked
from cogrt.lower.form import Const, Function, Local, Program, Sort
from cogrt.lower.scope import Callee, Scope, sort_of
from cogrt.records import NamedTuple
from cogrt.syntax import tree

_MOST_COPIES = 2000

Given = tuple[Function | tree.Function | None, ...]


class Unfinished(NamedTuple):
    function: Function
    source: tree.Function
    scope: Scope


class FunctionTable:
    def __init__(self, checked: Checked, program: Program) -> None:
        self.program = program
        self.checked = checked
        self.functions: list[Function] = program.functions
        self.unfinished: list[Unfinished] = []
        self._known: dict[tuple[tree.Function, Given], Function] = {}
        self._copies = 0

    def can_copy(self, source: tree.Function, given: list[Callee], caller: Scope) -> bool:
        return _key(source, given) in self._known or (source not in caller.open and self._copies < _MOST_COPIES)

    def function(self, source: tree.Function, given: list[Callee], caller: Scope | None = None) -> Function:
        """Its parameters are what `given` has captured, and then its own."""
        key = _key(source, given)
        if key not in self._known:
            self._known[key] = self._declare(source, given, caller)
        return self._known[key]

    def _declare(self, source: tree.Function, given: list[Callee], caller: Scope | None) -> Function:
        scope, params = Scope(self.checked, source.name, {}, None), []
        if given and caller is not None:
            scope.open = caller.open | {source}
            self._copies += 1
        for variable, callee in zip(source.functions or (), given, strict=True):
            captured = [Local(local.sort, local.name, local.span) for local in callee.captured]
            scope.callees[variable] = Callee(callee.function, tuple(captured))
            params += captured
        params += [scope.declare(param) for param in source.params]
        sort = sort_of(self.checked, source)
        function = Function(source.name, source.name, source.span, params, sort, Const(Sort.ANY, None))
        self.functions.append(function)
        self.unfinished.append(Unfinished(function, source, scope))
        return function


def _key(source: tree.Function, given: list[Callee]) -> tuple[tree.Function, Given]:
    return source, tuple([callee.function for callee in given])
