"""Which errands may run on their creator's stack. `cogrt.runtime.errands` says why that is legal."""

from cogrt.codegen.affinity import Affinities, Errand
from cogrt.codegen.analysis import Analysis, functions_in, needs_init, variables_in
from cogrt.syntax import tree


class BriefErrands:
    def __init__(self, analysis: Analysis, affinities: Affinities) -> None:
        self._analysis = analysis
        self._affinities = affinities
        brief = [errand for errand in affinities.errands.values() if self._is_brief(errand)]
        self.by_new: dict[tree.Expr, Errand] = {errand.new: errand for errand in brief}
        self.by_call: dict[tree.Expr, Errand] = {errand.call: errand for errand in brief}

    def _is_brief(self, errand: Errand) -> bool:
        analysis, (new, call, method) = self._analysis, errand
        if needs_init(new.cls) or new.cls.recover or call.mode == "sync" or call.deadline is not None:
            return False
        if method in self._affinities.long or method in analysis.generators:
            return False
        nodes = analysis.nodes[method]
        if any(isinstance(node, tree.Effect | tree.Destiny | tree.Throw) for node in nodes):
            return False
        if (analysis.effectful | analysis.clock_readers).intersection(functions_in(nodes)):
            return False
        # The two statements become one, so nothing may throw between them.
        return all(map(self._cannot_throw, tree.walk(*new.args, *call.args)))

    def _cannot_throw(self, node: tree.Node) -> bool:
        if isinstance(node, tree.Binary | tree.Unary):
            return node.operator not in ("/", "%") and not self._analysis.program.dynamic
        return isinstance(node, tree.Var | tree.Constant | tree.Construct | tree.This)


def needs_fresh_fields(errand: Errand) -> bool:
    """Whether the method could see what an earlier errand left in the spare object."""
    return bool(errand.new.args) or _assigned_after(errand.method.body, set()) is None


def _assigned_after(node: tree.Stmt | None, assigned: set[tree.Variable]) -> set[tree.Variable] | None:
    """The variables that are surely assigned after the statement; None if it may read a field before that."""

    def is_safe(part: tree.Node) -> bool:
        return all(not variable.is_field or variable in assigned for variable in variables_in(part))

    match node:
        case tree.Block():
            after: set[tree.Variable] | None = assigned
            for statement in node.body:
                after = after if after is None else _assigned_after(statement, after)
            return after
        case tree.Assign():
            return assigned | {node.target.variable} if is_safe(node.value) else None
        case tree.If():
            then, otherwise = _assigned_after(node.then, assigned), _assigned_after(node.otherwise, assigned)
            return None if then is None or otherwise is None or not is_safe(node.condition) else then & otherwise
    return assigned if node is None or is_safe(node) else None
