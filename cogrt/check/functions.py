"""Function bodies. The library's are checked only when used, which keeps start-up short.

The manual expands a partial function at each call. Here its body is checked again at each call, with the
signatures of the functions given. The types that are kept are those that hold for every call.
"""

from cogrt.check.declarations import Declarations, type_scope
from cogrt.check.expressions import ExpressionChecker, Given
from cogrt.check.types import STDLIB, Bindings, Type, substitute
from cogrt.syntax import tree

_MOST_WIDENINGS = 4


class Functions:
    def __init__(self, decls: Declarations) -> None:
        self.decls = decls
        self.used: dict[tree.Function, None] = {}
        self._unchecked: list[tree.Function] = []
        self._faulty: dict[tree.Function, bool] = {}
        self._open: set[tree.Function] = set()
        self._expansions: dict[object, tuple[Type, str]] = {}

    def use(self, function: tree.Function) -> None:
        if function not in self.used:
            self.used[function] = None
            self._unchecked.append(function)

    def check_used(self) -> None:
        while self._unchecked:
            self._has_errors(self._unchecked.pop())

    def _has_errors(self, function: tree.Function) -> bool:
        """Check the body on its own, once."""
        if function not in self._faulty:
            self._faulty[function] = True  # Until it is done, so that recursive calls are not expanded.
            before = len(self.decls.errors)
            if function.query is not None and function.functions is None:
                from cogrt.check.queries import query_body

                function.body = query_body(self._checker(function, {}, ()), function, function.query)
            elif function.body is not None:
                checker = self._checker(function, {}, (None,) * len(function.functions or ()))
                wanted = self.decls.signature(function).result
                checker.require(
                    function.body.span, checker.type_of(function.body), wanted, f"the result of `{function.name}`"
                )
            elif function.functions is not None:
                self.decls.report(function.span, "a partial function cannot be `builtin`")
            self._faulty[function] = len(self.decls.errors) > before
        return self._faulty[function]

    def _checker(self, function: tree.Function, bindings: Bindings, given: Given) -> ExpressionChecker:
        scope = {name: substitute(param, bindings) for name, param in type_scope(function.type_params).items()}
        checker = ExpressionChecker(self, function.module, scope)
        for variable, declared in zip(function.params, self.decls.signature(function).params, strict=True):
            checker.locals[variable.name] = (variable, substitute(declared, bindings))
        if function.functions is not None:
            checker.partial = function
            checker.function_params = {each.name: (each, given[i]) for i, each in enumerate(function.functions)}
        return checker

    def expand(self, call: tree.Apply, partial: tree.Function, bindings: Bindings, given: Given) -> Type:
        """The type of one call of a partial function."""
        self.use(partial)
        if self._has_errors(partial) or partial in self._open:
            return substitute(self.decls.signature(partial).result, bindings)
        key = (partial, tuple(bindings.values()), given)
        if key not in self._expansions:
            self._open.add(partial)
            self._expansions[key] = self._widen(partial, bindings, given)
            self._open.remove(partial)
        result, complaint = self._expansions[key]
        if complaint:
            self.decls.report(call.span, f"these arguments do not fit together in `{partial.name}`", complaint)
        return result

    def _widen(self, partial: tree.Function, bindings: Bindings, given: Given) -> tuple[Type, str]:
        """The body decides type parameters too, as `B` in `map`, so check it until they stop widening."""
        assert partial.body is not None
        errors, declared = self.decls.errors, self.decls.signature(partial).result
        before = len(errors)
        for _ in range(_MOST_WIDENINGS):
            del errors[before:]
            checker, previous = self._checker(partial, bindings, given), dict(bindings)
            checker.expanding = True
            actual = checker.type_of(partial.body)
            self.decls.infer(declared, actual, bindings)
            checker.require(partial.body.span, actual, substitute(declared, bindings), "the result")
            if bindings == previous or len(errors) > before:
                break
        complaint = ""
        if len(errors) > before:
            first = errors[before]
            complaint = first.message if partial.module == STDLIB else f"at {first.span}, {first.message}"
            if partial.module == STDLIB and "do not fit" in complaint:
                complaint = first.hint
        del errors[before:]
        return substitute(declared, bindings), complaint
