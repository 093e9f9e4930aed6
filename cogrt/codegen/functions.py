"""ABS functions. A call of the function itself in tail position becomes the next turn of a loop."""

import ast

from cogrt.check.signatures import is_foreign, qualified
from cogrt.codegen import build
from cogrt.codegen.build import call, constant, name
from cogrt.codegen.expressions import ExpressionWriter, is_atom
from cogrt.codegen.unit import Unit
from cogrt.syntax import tree

_MOST_INDENT = 80


class FunctionWriter(ExpressionWriter):
    def __init__(self, unit: Unit, function: tree.Function) -> None:
        super().__init__(unit, function.name)
        self._decl = function
        self._loops = False

    def write(self) -> ast.stmt:
        decl = self._decl
        functions = [self.declare(each) for each in decl.functions or ()]
        self.function_params = [name(each) for each in functions]
        params = [self.declare(each) for each in decl.params]
        body: list[ast.stmt]
        if is_foreign(decl):
            body = [ast.Return(call("foreign", constant(qualified(decl)), *map(name, params)))]
        else:
            assert decl.body is not None
            body = self._returning(decl.body, 0)
        if self.unit.variant.metered and decl in self.unit.analysis.long_functions:
            body.insert(0, ast.Expr(call("tick")))
        if self._loops:
            body = build.snippet("while True: BODY", BODY=body)
        return self.placed(build.function(self.unit.identifiers[decl], functions + params, body), decl.span)

    def _returning(self, node: tree.Expr, indent: int) -> list[ast.stmt]:
        """Statements that return the value. Alternatives follow each other flat, however many there are."""
        out: list[ast.stmt] = []
        while indent < _MOST_INDENT:
            match node:
                case tree.When():
                    test = self.expression(node.condition)
                    out.append(self.placed(ast.If(test, self._returning(node.then, indent + 1), []), node.span))
                    node = node.otherwise
                case tree.Let():
                    value = self.expression(node.value)
                    out.append(self.placed(build.assign(name(self.declare(node.variable)), value), node.span))
                    node = node.body
                case tree.Binary(operator="&&" | "||") if isinstance(
                    node.right, tree.Apply | tree.Binary | tree.Case | tree.When | tree.Let
                ):
                    test, decided = self.expression(node.left), node.operator == "||"
                    early: list[ast.stmt] = [ast.Return(constant(decided))]
                    out.append(self.placed(ast.If(test if decided else build.negation(test), early, []), node.span))
                    node = node.right
                case tree.Case():
                    return out + self._case(node, indent)
                case tree.Apply(functions=None) if node.callee.function is self._decl:
                    return out + self._again(node)
                case _:
                    break
        return [*out, self.placed(ast.Return(self.expression(node)), node.span)]

    def _case(self, node: tree.Case, indent: int) -> list[ast.stmt]:
        out: list[ast.stmt] = []
        subject = self.expression(node.subject)
        if not is_atom(subject):
            held = name(self.names.fresh("subject"))
            out.append(self.placed(build.assign(held, subject), node.span))
            subject = held
        for branch in node.branches:
            tests, bindings = self.match(branch.pattern, subject)
            body = [build.assign(name(self.declare(variable)), value) for variable, value in bindings.items()]
            body += self._returning(branch.body, indent + bool(tests))
            if not tests:
                return out + body
            out.append(self.placed(ast.If(build.all_of(tests), body, []), branch.pattern.span))
        return [*out, self.placed(ast.Expr(call("no_match")), node.span)]

    def _again(self, node: tree.Apply) -> list[ast.stmt]:
        self._loops = True
        pairs = zip([self.variables[param] for param in self._decl.params], self.expressions(node.args), strict=True)
        changed = [(param, arg) for param, arg in pairs if arg is not param]
        if not changed:
            return [ast.Continue()]
        params, args = (build.row(*side) if len(side) > 1 else side[0] for side in zip(*changed, strict=True))
        return [self.placed(build.assign(params, args), node.span), ast.Continue()]
