"""`[Nonnull]` and `[Nullable]`. A breach is a warning."""

from typing import assert_never

from cogrt.check.annotations.qualifiers import Qualified, QualifierChecker
from cogrt.check.types import is_library
from cogrt.syntax import tree
from cogrt.syntax.diagnostic import Diagnostic
from cogrt.syntax.source import Span

_NONNULL, _NULLABLE = "Nonnull", "Nullable"
_KNOWN = "known"
"""Not null, though nobody has promised that."""


class Nullability(QualifierChecker):
    names = (_NONNULL, _NULLABLE)

    def qualifier_of(self, use: tree.TypeUse, written: list[tree.Name], of: tree.Decl | None) -> str:
        if of is None or isinstance(of, tree.Interface) or is_library(of, "Fut", "Destiny"):
            if len({name.text for name in written}) > 1:
                self.found.append(Diagnostic(written[0].span, "a type cannot be both Nonnull and Nullable"))
            return written[0].text if written else _NULLABLE
        for name in written:
            self.found.append(
                Diagnostic(name.span, f"only objects and futures can be null, so {use.name} needs no {name.text}")
            )
        return ""

    def made_by(self, node: tree.Expr) -> str:
        return _NULLABLE if isinstance(node, tree.Constant | tree.InterfaceTest) else _KNOWN

    def join(self, first: str, second: str) -> str:
        return next((each for each in (_NULLABLE, _KNOWN) if each in (first, second)), first or second)

    def admit(self, actual: Qualified, wanted: Qualified, span: Span, role: str) -> None:
        if wanted.qualifier == _NONNULL and actual.qualifier == _NULLABLE:
            hint = "compare it with null first, or declare its source [Nonnull]"
            self.found.append(Diagnostic(span, f"{role} is Nonnull, but this may be null", hint))

    def is_rigid(self, value: Qualified) -> bool:
        return value.qualifier == _NONNULL and value.origin is not None

    def _know(self, variable: tree.Variable) -> None:
        self.facts[variable] = self.declared(variable)._replace(qualifier=_KNOWN)

    def assigned(self, variable: tree.Variable, value: Qualified) -> None:
        self.facts.pop(variable, None)
        if value.qualifier != _NULLABLE:
            self._know(variable)

    def called(self, target: tree.Expr) -> None:
        if isinstance(target, tree.Var) and not target.variable.is_field:
            self._know(target.variable)

    def assume(self, condition: tree.Expr, holds: bool) -> None:
        match condition:
            case tree.Unary(operator="!"):
                self.assume(condition.operand, not holds)
            case tree.Binary(operator=operator) if operator == ("&&" if holds else "||"):
                self.assume(condition.left, holds)
                self.assume(condition.right, holds)
            case tree.Binary(operator=operator) if operator == ("!=" if holds else "=="):
                for one, other in ((condition.left, condition.right), (condition.right, condition.left)):
                    if isinstance(one, tree.Var) and isinstance(other, tree.Constant) and other.value is None:
                        self._know(one.variable)

    def initialised(self, cls: tree.Class) -> None:
        assigned = _surely_assigned(cls.init)
        for field in cls.fields:
            variable = field.variable
            if field.value is None and variable not in assigned and self.declared(variable).qualifier == _NONNULL:
                hint = "give it a value here or in the init block"
                self.found.append(Diagnostic(variable.span, f"`{variable.name}` is Nonnull, but starts as null", hint))


def _surely_assigned(node: tree.Stmt | None) -> set[tree.Variable]:
    match node:
        case tree.Assign():
            return {node.target.variable}
        case tree.Block():
            return set[tree.Variable]().union(*map(_surely_assigned, node.body))
        case tree.If():
            return _surely_assigned(node.then) & _surely_assigned(node.otherwise)
        case tree.Switch() if node.branches:
            return set.intersection(*[_surely_assigned(branch.body) for branch in node.branches])
        case tree.Switch() | tree.While() | tree.Foreach() | tree.Try() | None:
            return set()  # What is inside may not run.
        case tree.Skip() | tree.Declare() | tree.Evaluate() | tree.Return() | tree.Assert() | tree.Throw():
            return set()
        case tree.Await() | tree.Suspend() | tree.Duration():
            return set()
        case _:
            assert_never(node)
