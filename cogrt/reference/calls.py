"""Whether a method calls its own object whichever way it goes, which tells a heartbeat from a poll."""

from collections.abc import Collection, Iterable

from cogrt.graphs import reachable, reaching
from cogrt.syntax import tree


def always_calls(cls: tree.Class, method: str, callees: Collection[str]) -> bool:
    """For a method that is known to call one of `callees` on its object at times."""
    return bool(callees) and _Ways(cls, method, callees).all_call_in(method, (), is_caught=False)


def in_a_round_with(cls: tree.Class, method: str) -> list[tree.Method]:
    """The other methods of the class that it may lead to by calls, and that may lead back to it."""
    calls = {
        each.name: [node.method.text for node in tree.walk(each) if isinstance(node, tree.MethodCall)]
        for each in cls.methods
    }
    names = reachable([method], calls) & reaching([method], calls) - {method}
    return [each for each in cls.methods if each.name in names]


def _helpers_among(nodes: Iterable[tree.Node]) -> list[str]:
    calls = (each for each in nodes if isinstance(each, tree.MethodCall))
    return [call.method.text for call in calls if call.mode == "sync" and isinstance(call.target, tree.This)]


def _uncaught(root: tree.Node) -> set[tree.Node]:
    """The nodes that no `catch` covers."""
    nodes = set(tree.walk(root))
    return nodes.difference(tree.walk(*(each.body for each in nodes if isinstance(each, tree.Try) and each.branches)))


def _has_throw(nodes: Iterable[tree.Node]) -> bool:
    return any(isinstance(each, tree.Throw) for each in nodes)


class _Ways:
    def __init__(self, cls: tree.Class, method: str, callees: Collection[str]) -> None:
        self._bodies = {each.name: each.body for each in cls.methods}
        uncaught = {each.name: _uncaught(each) for each in cls.methods}
        self._throwing = reaching(
            [name for name, nodes in uncaught.items() if _has_throw(nodes)],
            {name: _helpers_among(nodes) for name, nodes in uncaught.items()},
        )
        own = reachable([method], {name: _helpers_among(tree.walk(body)) for name, body in self._bodies.items()})
        nodes = tree.walk(*map(self._bodies.get, own))
        calls = {each for each in nodes if isinstance(each, tree.MethodCall) and each.method.text in callees}
        # If none is on `this`, the object goes by another name.
        self._calls = {call for call in calls if isinstance(call.target, tree.This)} or calls

    def _may_throw(self, node: tree.Stmt) -> bool:
        return _has_throw(nodes := _uncaught(node)) or not self._throwing.isdisjoint(_helpers_among(nodes))

    def all_call_in(self, name: str, within: tuple[str, ...], is_caught: bool) -> bool:
        return name not in within and self._all_call(self._bodies.get(name), (*within, name), is_caught)

    def _all_call(self, node: tree.Stmt | None, within: tuple[str, ...], is_caught: bool) -> bool:
        """`is_caught` says that what is thrown here leads to a call too."""

        def all_call(*parts: tree.Stmt | None) -> bool:
            return all(self._all_call(part, within, is_caught) for part in parts)

        match node:
            case tree.Block():
                for each in node.body:
                    if (calls := all_call(each)) or (not is_caught and self._may_throw(each)):
                        return calls
            case tree.If():
                return all_call(node.then, node.otherwise)
            case tree.Switch():
                return all_call(*(branch.body for branch in node.branches))
            case tree.Try():
                handlers_call = all_call(*(branch.body for branch in node.branches)) if node.branches else is_caught
                return all_call(node.final) or self._all_call(node.body, within, handlers_call)
        if not isinstance(call := getattr(node, "value", None), tree.MethodCall):
            return False
        return call in self._calls or any(self.all_call_in(name, within, is_caught) for name in _helpers_among([call]))
