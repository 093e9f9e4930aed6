"""Which routines can run, and on which objects. An object is known by the site of its `new`.

Each variable gets the sites of all objects that it may hold, also inside data and futures. A function cannot create
objects, so an expression may hold only those of the variables in it.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache
from typing import NamedTuple

from cogrt.check.program import Checked, Site, cost_name, init_name, recovery_name, routine_name
from cogrt.syntax import tree

INIT, RECOVER = "<init>", "<recover>"
_FUTURE, _FUTURE_OF_A_FUTURE = -1, -2
"""These stand among the sites."""


class Routine(NamedTuple):
    site: int
    name: str


class Objects:
    def __init__(self, program: Checked, entry: tuple[tree.Class, tree.Method] | None) -> None:
        """With an `entry`, the run is one call on an object among others that nothing is known of."""
        self.program = program
        self.sites = list(program.sites)
        self.routines: dict[Routine, None] = {}
        self.targets = defaultdict[tuple[int, tree.MethodCall], dict[int, None]](dict)
        self.creations = {node.site: node for cls in program.classes for node in _creations_in(cls)}
        self.strangers = set() if entry is None else set(range(len(self.sites) - len(program.classes), len(self.sites)))
        """The sites of objects that were there before."""
        self._held = defaultdict[tuple[int, object], set[int]](set)
        self._thrown: set[int] = set()
        self._has_changed = False
        self.nodes_of = cache(self._nodes_of)
        self._leaves = cache(_leaves)
        if entry is None:
            self.root = Routine(0, "main")
            self.routines[Routine(0, INIT)] = None
        else:
            self.root = Routine(len(self.sites), entry[1].name)
            self.sites.append(Site(entry[0], entry[0].span, None))
            self.strangers.add(self.root.site)
        self._reach(self.root)
        while self._has_changed:
            self._has_changed = False
            for routine in list(self.routines):
                self._visit(routine)

    def class_of(self, site: int) -> tree.Class:
        return self.sites[site].cls

    def method_of(self, routine: Routine) -> tree.Method | None:
        return next((each for each in self.class_of(routine.site).methods if each.name == routine.name), None)

    def label_of(self, routine: Routine) -> str:
        """As reports name it."""
        cls, method = self.class_of(routine.site), self.method_of(routine)
        if method is not None:
            return cost_name(routine_name(self.program, cls, method))
        return cost_name(init_name(cls) if routine.name == INIT else recovery_name(cls.label))

    def _nodes_of(self, routine: Routine) -> list[tree.Node]:
        cls = self.class_of(routine.site)
        roots = {INIT: [*cls.fields, cls.init], RECOVER: cls.recover}.get(routine.name, [self.method_of(routine)])
        return list(tree.walk(*roots))  # type: ignore[misc]

    def callees(self, site: int, node: tree.MethodCall) -> list[Routine]:
        return [Routine(target, node.method.text) for target in self.targets[site, node]]

    def may_be_near(self, site: int, other: int) -> bool:
        """Whether objects of the two sites can be in one COG."""
        return site == other or any(each in self.strangers or self.is_local(each) for each in (site, other))

    def is_local(self, site: int) -> bool:
        return site in self.creations and self.creations[site].local

    def comparisons_of_futures(self, routine: Routine) -> set[tree.Binary]:
        """In `.cog`, where any variable may hold one. Its number is then that of its result."""
        nodes = [node for node in self.nodes_of(routine) if isinstance(node, tree.Binary) and self.program.dynamic]
        return {node for node in nodes if _FUTURE in self._in(routine, node)}

    def _reach(self, routine: Routine) -> None:
        recovery = [Routine(routine.site, RECOVER)] * bool(self.class_of(routine.site).recover)
        for each in (routine, *recovery):
            self._has_changed |= each not in self.routines
            self.routines[each] = None

    def _add(self, held: set[int], sites: set[int]) -> None:
        self._has_changed |= not held >= sites
        held |= sites

    def _in(self, routine: Routine, node: tree.Expr | None) -> set[int]:
        site = routine.site
        if isinstance(node, tree.New):
            return self._created(routine, node)
        if isinstance(node, tree.MethodCall):
            results = self._called(routine, node)
            return (
                results | {_FUTURE, *[_FUTURE_OF_A_FUTURE] * (_FUTURE in results)} if node.mode == "async" else results
            )
        if isinstance(node, tree.Get):
            held = self._in(routine, node.future)
            return held if _FUTURE_OF_A_FUTURE in held else held - {_FUTURE}
        found = set(self.strangers)
        for leaf in self._leaves(node):
            if isinstance(leaf, tree.Variable):
                found |= self._held[site, leaf]
            else:
                found |= {site} if isinstance(leaf, tree.This) else self._held[site, routine.name]
        return found

    def _created(self, routine: Routine, node: tree.New) -> set[int]:
        self._reach(Routine(node.site, INIT))
        if node.cls.active:
            self._reach(Routine(node.site, "run"))
        for param, arg in zip(node.cls.params, node.args, strict=True):
            self._add(self._held[node.site, param], self._in(routine, arg))
        return {node.site}

    def _called(self, routine: Routine, node: tree.MethodCall) -> set[int]:
        candidates = {routine.site} if isinstance(node.target, tree.This) else self._in(routine, node.target)
        if not isinstance(node.target, tree.This):  # `thisDC` gives a component that no variable holds.
            candidates = candidates | {
                each.site for each in self.routines if self.class_of(each.site) is self.program.component
            }
        declared, results = self.program.types.get(node.target), set[int]()
        for site in sorted(each for each in candidates if each >= 0):
            method = self.method_of(callee := Routine(site, node.method.text))
            is_other = (
                declared
                and isinstance(declared.head, tree.Interface)
                and declared.head not in self.class_of(site).interfaces
            )
            if method is None or is_other or len(method.params) != len(node.args):
                continue
            self.targets[routine.site, node][site] = None
            self._reach(callee)
            for param, arg in zip(method.params, node.args, strict=True):
                self._add(self._held[site, param], self._in(routine, arg))
            results |= self._held[site, callee.name]
        return results

    def _visit(self, routine: Routine) -> None:
        def give(variables: Iterable[tree.Variable], sites: set[int]) -> None:
            for variable in variables:
                self._add(self._held[routine.site, variable], sites)

        if routine.name == RECOVER:
            give(bound_by(self.class_of(routine.site).recover), self._thrown)
        for node in self.nodes_of(routine):
            match node:
                case tree.Declare():
                    give([node.variable], self._in(routine, node.value))
                case tree.Assign():
                    give([node.target.variable], self._in(routine, node.value))
                case tree.Evaluate():
                    self._in(routine, node.value)
                case tree.Return():
                    self._add(self._held[routine.site, routine.name], self._in(routine, node.value))
                case tree.Throw():
                    self._add(self._thrown, self._in(routine, node.value))
                case tree.Foreach():
                    give([node.item], self._in(routine, node.items))
                case tree.Switch():
                    give(bound_by(node.branches), self._in(routine, node.subject))
                case tree.Try():
                    give(bound_by(node.branches), self._thrown)


def _creations_in(cls: tree.Class) -> Iterator[tree.New]:
    return (node for node in tree.walk(cls.init, *cls.recover, *cls.methods) if isinstance(node, tree.New))


def _leaves(root: tree.Expr | None) -> list[tree.Node]:
    nodes = tree.walk(root)
    return [
        n.variable if isinstance(n, tree.Var) else n
        for n in nodes
        if isinstance(n, tree.Var | tree.This | tree.Destiny)
    ]


def bound_by(branches: Iterable[tree.Branch]) -> list[tree.Variable]:
    patterns = tree.walk(*(branch.pattern for branch in branches))
    return [node.variable for node in patterns if isinstance(node, tree.NamePattern) and node.binds]
