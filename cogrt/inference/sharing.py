"""Who may change a field while a task waits.

A root is a routine that is entered other than by a synchronous call on `this`. A field is safe in a routine if nothing
assigns it after the object's creation, or if all that does and the routine itself are under one root, and that root is
entered at most once on each object. This holds for `run`, and for a call that directly follows its receiver's `new`.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from cogrt.check.types import is_library
from cogrt.graphs import reachable, reaching
from cogrt.inference.objects import INIT, RECOVER, Objects, Routine
from cogrt.syntax import tree


class Writer(NamedTuple):
    routine: Routine
    may_raise: bool
    may_lower: bool


class Sharing:
    def __init__(self, objects: Objects) -> None:
        self._objects = objects
        self._writers = defaultdict[tuple[int, tree.Variable], list[Writer]](list)
        self._on_this: dict[Routine, list[Routine]] = {}
        self._nested: dict[Routine, list[Routine]] = {}
        """Those that may run on its stack."""
        self._callers = defaultdict[Routine, set[tree.MethodCall | None]](set)
        """Of a root. None stands for the runtime."""
        self._fresh: set[tuple[tree.MethodCall, int]] = set()
        routines = list(objects.routines)
        if objects.strangers:  # Whoever else knows an object may call it at any time.
            sites = sorted({each.site for each in routines})
            routines += [Routine(site, each.name) for site in sites for each in objects.class_of(site).methods]
        for routine in dict.fromkeys(routines):
            self._survey(routine)
        self._callers[objects.root].add(None)
        self._releasing = reaching(
            [each for each in self._nested if any(map(_releases, objects.nodes_of(each)))], self._nested
        )
        self._roots = defaultdict[Routine, set[Routine]](set)
        for root in self._callers:
            for routine in reachable([root], self._on_this):
                self._roots[routine].add(root)

    def _survey(self, routine: Routine) -> None:
        objects, site = self._objects, routine.site
        self._on_this[routine], self._nested[routine] = [], []
        is_active = routine.name == "run" and objects.class_of(site).active
        if routine.name in (INIT, RECOVER) or is_active or objects.strangers:
            self._callers[routine].add(None)
        for node in objects.nodes_of(routine):
            if isinstance(node, tree.Assign) and node.target.variable.is_field:
                self._writers[site, node.target.variable].append(Writer(routine, *_directions(node)))
            elif isinstance(node, tree.New) and node.local:
                self._nested[routine].append(Routine(node.site, INIT))
            elif isinstance(node, tree.Block):
                self._fresh.update(_calls_after_new(node))
            elif isinstance(node, tree.MethodCall):
                self._nested[routine] += self.nested_in(site, node)
                if node.mode == "sync" and isinstance(node.target, tree.This):
                    self._on_this[routine].append(Routine(site, node.method.text))
                else:
                    for callee in objects.callees(site, node):
                        self._callers[callee].add(node)

    def nested_in(self, site: int, node: tree.MethodCall) -> list[Routine]:
        callees = self._objects.callees(site, node) if node.mode == "sync" else []
        return [each for each in callees if self._objects.may_be_near(site, each.site)]

    def _is_entered_once(self, root: Routine) -> bool:
        if self._objects.strangers or root.name == RECOVER or len(callers := self._callers[root]) != 1:
            return False
        (caller,) = callers
        return caller is None or (caller, root.site) in self._fresh

    def writers(self, site: int, field: tree.Variable) -> list[Writer]:
        return self._writers[site, field]

    def _later(self, site: int, field: tree.Variable) -> list[Writer]:
        """Those that may run once other tasks can."""
        init = Routine(site, INIT)
        return [
            each for each in self.writers(site, field) if self._roots[each.routine] != {init} or init in self._releasing
        ]

    def rivals(self, routine: Routine, field: tree.Variable) -> list[Writer]:
        """Those that may assign it while this routine waits or calls another object."""
        later, own = self._later(routine.site, field), self._roots[routine]
        is_alone = len(own) == 1 and self._is_entered_once(*own) and all(self._roots[w.routine] == own for w in later)
        return [] if is_alone else later

    def in_other_tasks(self, routine: Routine, field: tree.Variable) -> list[Writer]:
        """Its rivals, without those that only its own task runs."""
        own = self._roots[routine]
        is_one_task = len(own) == 1 and self._is_entered_once(*own)
        return [each for each in self.rivals(routine, field) if not (is_one_task and self._roots[each.routine] == own)]

    def before_task(self, sender: Routine, callee: Routine, field: tree.Variable) -> list[Writer]:
        """Those that may assign it between a call that an object sends to itself and the start of that."""
        init = Routine(sender.site, INIT)
        is_on_its_stack = init in self._roots[sender] or sender in reachable([init], self._nested)
        if is_on_its_stack and (sender != init or callee.name != "run" or None not in self._callers[callee]):
            return self.writers(sender.site, field)
        if sender == init and self._callers[callee] == {None}:
            return self.rivals(callee, field)
        return self.writers(sender.site, field) if sender == init else self._later(sender.site, field)

    def is_untouched_before(self, root: Routine, field: tree.Variable) -> bool:
        """Whether it still has the value of its initialiser when this starts."""
        own = all(self._roots[each.routine] == {root} for each in self.writers(root.site, field))
        return own and self._roots[root] == {root} and self._is_entered_once(root)

    def written_by(self, routine: Routine) -> set[tree.Variable]:
        """Also through its calls on `this`."""
        own, cls = reachable([routine], self._on_this), self._objects.class_of(routine.site)
        return {field for field in cls.variables if any(w.routine in own for w in self.writers(routine.site, field))}

    def lets_others_in(self, site: int, nested: Iterable[Routine]) -> bool:
        """Whether routines on the stack may release the COG, or come back to an object of this site from another."""
        cls, reached = self._objects.class_of(site), reachable(nested, self._nested)
        return not self._releasing.isdisjoint(reached) or any(
            self._objects.class_of(each.site) is cls for each in reached
        )

    def waits_in(self, site: int, statement: tree.Node) -> bool:
        """Whether other tasks may reach the object's fields before the statement is over."""

        def waits_at(node: tree.Node) -> bool:
            match node:
                case tree.MethodCall(mode="sync", target=tree.This()):
                    return self.is_disturbed(Routine(site, node.method.text))
                case tree.MethodCall(mode="sync"):
                    return self.lets_others_in(site, self.nested_in(site, node))
                case tree.New(local=True):
                    return self.lets_others_in(site, [Routine(node.site, INIT)])
            return _releases(node)

        return any(map(waits_at, tree.walk(statement)))

    def is_disturbed(self, routine: Routine) -> bool:
        """Whether anything but its own calls on `this` may assign its object's fields before it returns."""
        own = reachable([routine], self._on_this)
        calls = (node for each in own for node in self._objects.nodes_of(each))
        others = [
            callee
            for node in calls
            if isinstance(node, tree.MethodCall) and not isinstance(node.target, tree.This)
            for callee in self.nested_in(routine.site, node)
        ]
        others += [callee for each in own for callee in self._nested.get(each, ()) if callee.name == INIT]
        return routine in self._releasing or self.lets_others_in(routine.site, others)


def _releases(node: tree.Node) -> bool:
    return isinstance(node, tree.Await | tree.Suspend) or (isinstance(node, tree.MethodCall) and node.mode == "await")


def _directions(node: tree.Assign) -> tuple[bool, bool]:
    """Whether it may raise the field's size, and whether it may lower it."""

    def is_field(operand: tree.Expr) -> bool:
        return isinstance(operand, tree.Var) and operand.variable is node.target.variable

    match node.value:
        case tree.Binary(operator="+" | "-" as sign, left=left, right=tree.Constant(value=int() as step) as right):
            if is_field(left) and not right.parameter:
                return (step > 0) == (sign == "+"), (step > 0) != (sign == "+")
        case tree.Apply(callee=callee, args=[operand]) if is_library(callee.function, "tail") and is_field(operand):
            return False, True
        case tree.Construct(constructor=constructor) if is_library(constructor, "True", "False"):
            return constructor.name == "True", constructor.name == "False"
    return True, True


def _calls_after_new(block: tree.Block) -> Iterable[tuple[tree.MethodCall, int]]:
    """With the site of the receiver, which is another object each time."""
    fresh: dict[tree.Variable, int] = {}
    for statement in block.body:
        value = getattr(statement, "value", None)
        target = value.target if isinstance(value, tree.MethodCall) else None
        if isinstance(value, tree.MethodCall) and isinstance(target, tree.Var) and target.variable in fresh:
            yield value, fresh[target.variable]
        for node in tree.walk(statement):
            if isinstance(node, tree.Assign | tree.Declare):
                fresh.pop(_assigned_by(node), None)
            is_nested = (isinstance(node, tree.MethodCall) and node.mode == "sync") or (
                isinstance(node, tree.New) and node.local
            )
            if is_nested or _releases(node):
                fresh = {variable: site for variable, site in fresh.items() if not variable.is_field}
        if isinstance(statement, tree.Assign | tree.Declare) and isinstance(value, tree.New):
            fresh[_assigned_by(statement)] = value.site


def _assigned_by(node: tree.Assign | tree.Declare) -> tree.Variable:
    return node.target.variable if isinstance(node, tree.Assign) else node.variable
