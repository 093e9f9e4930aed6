"""Ways of writing that sizes alone would not explain, found in the text of one routine."""

from collections.abc import Callable, Iterable

from cogrt.check.types import is_library
from cogrt.syntax import tree
from cogrt.syntax.source import Span

_HARMLESS = (
    *(tree.Constant, tree.Var, tree.This, tree.Unary, tree.When, tree.Construct, tree.Template, tree.Condition),
    *(tree.Block, tree.Skip, tree.Suspend, tree.Declare, tree.Assign, tree.Evaluate, tree.Return, tree.Await),
    *(tree.If, tree.While, tree.Foreach),
)


def _variable_of(node: tree.Node | None) -> tree.Variable | None:
    return node.variable if isinstance(node, tree.Var) else None


def _assignments(nodes: Iterable[tree.Node]) -> list[tuple[tree.Variable, tree.Expr | None]]:
    return [
        (node.variable if isinstance(node, tree.Declare) else node.target.variable, node.value)
        for node in nodes
        if isinstance(node, tree.Declare | tree.Assign)
    ]


def _taken_from(node: tree.Expr | None) -> tree.Variable | None:
    is_take = isinstance(node, tree.Apply) and is_library(node.callee.function, "take")
    return _variable_of(node.args[0]) if is_take and isinstance(node, tree.Apply) else None


def removals_in(nodes: list[tree.Node]) -> set[tree.Apply]:
    """Each `remove(s, x)` where `x` is `take(s)`, in the same block and with neither changed since."""
    found = set()
    for block in (node for node in nodes if isinstance(node, tree.Block)):
        taken: dict[tree.Variable | None, tree.Variable] = {}
        for statement in block.body:
            match value := getattr(statement, "value", None):
                case tree.Apply(args=[tree.Var(variable=items), item]) if is_library(value.callee.function, "remove"):
                    found |= {value} if items in (_taken_from(item), taken.get(_variable_of(item))) else set()
            inner = list(tree.walk(statement))
            changed = {variable for variable, _ in _assignments(inner)}
            waits = any(isinstance(node, tree.Await | tree.Suspend | tree.New) or _may_wait(node) for node in inner)
            taken = {
                item: items
                for item, items in taken.items()
                if item is not None
                and changed.isdisjoint((item, items))
                and not (waits and (item.is_field or items.is_field))
            }
            taken |= {item: own for item, value in _assignments([statement]) if (own := _taken_from(value))}
    return found


def _may_wait(node: tree.Node) -> bool:
    return isinstance(node, tree.MethodCall) and node.mode != "async"


def is_harmless(node: tree.Node) -> bool:
    """Whether it cannot throw, unless one of its parts does."""
    match node:
        case tree.Apply(callee=tree.FunctionName(function=tree.Function() as function)):
            return isinstance(function.body, tree.Constant) or is_library(function, "range", "length", "println")
        case tree.Binary():
            return node.operator not in ("/", "%", "div")
        case tree.MethodCall():
            return node.mode == "async" and isinstance(node.target, tree.This)
    return not isinstance(node, tree.Expr | tree.Stmt | tree.Guard) or isinstance(node, _HARMLESS)


def steps_in(nodes: list[tree.Node]) -> dict[Span, set[tree.Variable]]:
    """For the place of each value that is assigned, the fields that it is worked out from, also through locals."""
    assignments = [(variable, value) for variable, value in _assignments(nodes) if value is not None]
    reads = {value: {n.variable for n in tree.walk(value) if isinstance(n, tree.Var)} for _, value in assignments}
    sources: dict[tree.Variable, set[tree.Variable]] = {}
    for _ in range(3):
        for variable, value in assignments:
            if not variable.is_field:
                sources[variable] = sources.get(variable, set()).union(
                    reads[value], *(sources.get(each, ()) for each in reads[value])
                )
    return {value.span: own.union(*(sources.get(each, ()) for each in own)) for value, own in reads.items()}


def steady_products(loop: tree.While, is_steady: Callable[[tree.Variable], bool]) -> list[tree.Expr]:
    """The products in its condition that are the same in every turn."""
    changed = {variable for variable, _ in _assignments(tree.walk(loop.body))}

    def is_fixed(node: tree.Expr) -> bool:
        match node:
            case tree.Binary(operator="*" | "+" | "-"):
                return is_fixed(node.left) and is_fixed(node.right)
            case tree.Apply(args=[], callee=tree.FunctionName(function=tree.Function(body=tree.Constant()))):
                return True
            case tree.Var(variable=variable):
                return variable not in changed and variable not in inner and is_steady(variable)
        return isinstance(node, tree.Constant)

    nodes = list(tree.walk(loop.condition))
    inner = {node.variable for node in nodes if isinstance(node, tree.Let | tree.NamePattern)}
    inner |= {param for node in nodes if isinstance(node, tree.Lambda) for param in node.params}
    return [node for node in nodes if isinstance(node, tree.Binary) and node.operator == "*" and is_fixed(node)]
