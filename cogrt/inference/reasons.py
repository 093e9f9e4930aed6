"""Why there is no bound, in the terms of the program's text."""

from collections.abc import Iterable, Sequence

from cogrt.check.signatures import is_foreign
from cogrt.check.types import is_library
from cogrt.inference.bases import Attempt
from cogrt.inference.fields import Symbol
from cogrt.inference.linear import Var
from cogrt.inference.moves import Debt
from cogrt.inference.objects import Routine
from cogrt.inference.potentials import atoms_in
from cogrt.inference.procedures import ENTRY
from cogrt.inference.sharing import Writer
from cogrt.inference.simplex import RELIABLE
from cogrt.inference.steps import Location
from cogrt.inference.systems import Potentials, Unpaid, stands_still
from cogrt.inference.translation import Translation
from cogrt.syntax import tree
from cogrt.syntax.diagnostic import Diagnostic
from cogrt.syntax.source import Span

_NO_MEASURE = "nothing was found that shrinks with every {} and cannot go on shrinking for ever"
_BEYOND_THE_SOLVER = 10**15


def _headline(location: Location) -> tuple[Span, str]:
    procedure = location.procedure
    if location.node in procedure.loops:
        return procedure.loops[location.node], "found no bound for this loop"
    return procedure.span, f"found no bound for the recursion of {procedure.name}"


def _about_numbers(debts: Sequence[Debt]) -> str:
    values = [each for debt in debts for each in debt.move.tests]
    values += [each for debt in debts for arrival in debt.arrivals for each in arrival.values]
    values += [atom.inner for debt in debts for atom in atoms_in(debt.known)]
    largest = max([0, *(each.largest for each in values), *(each for debt in debts for each in debt.known.values())])
    if largest <= RELIABLE or any(map(stands_still, debts)):
        return ""
    verb = "are" if largest >= _BEYOND_THE_SOLVER else "may be"
    return f"its numbers or its costs {verb} too large for the solver; try a parameter in place of a large constant"


class Reasons:
    def __init__(self, translation: Translation) -> None:
        self._translation = translation
        self._routines = {each.procedure: routine for routine, each in translation.routines.items()}

    def for_unpaid(self, unpaid: Unpaid, potentials: Potentials) -> Diagnostic:
        component, debts, system = unpaid
        for debt in debts:
            for atom in atoms_in(debt.known):
                if not debt.move.images(atom):
                    return self._for_value(
                        [v for v in atom.variables if not debt.move.is_known_at_source([v])],
                        potentials,
                        component,
                    )
        loops = sorted((each for each in component if each.node in each.procedure.loops), key=lambda each: each.node)
        culprit = next((each for each in component if each.node == ENTRY), None) or next(iter(loops), component[0])
        if not any(debt.arrivals for debt in debts):
            return Diagnostic(
                culprit.procedure.span,
                f"found no bound for {culprit.procedure.name}",
                "its costs are too large or too many to add up",
            )
        turns = [debt._replace(known={(): 1}) for debt in debts]
        if any(monomial for debt in debts for monomial in debt.known) and system.solve(
            component, turns, Attempt(2), ()
        ):
            return Diagnostic(
                *_headline(culprit),
                _about_numbers(debts)
                or "it ends, but the cost of its turns, or of what follows, may grow too quickly to be bounded",
            )
        for loop in loops[::-1] if culprit.node != ENTRY else ():
            if hint := self._about_condition(loop):
                return Diagnostic(*_headline(loop), hint)
        hint = _about_numbers(debts) or _NO_MEASURE.format("call" if culprit.node == ENTRY else "turn")
        return Diagnostic(*_headline(culprit), hint)

    def for_calls_on_null(self) -> list[Diagnostic]:
        """In the bound of one method, where the caller could have passed an object if there were a class for it."""
        objects, notes = self._translation.objects, dict[Span, Diagnostic]()
        for routine in self._translation.routines if objects.strangers else ():
            for node in objects.nodes_of(routine):
                if not (isinstance(node, tree.MethodCall) and node.span.source.is_users):
                    continue
                if not objects.callees(routine.site, node):
                    declared = self._translation.type_of(node.target)
                    is_typed = isinstance(declared.head, tree.Interface)
                    lack = f"implements `{declared}`" if is_typed else f"has such a method `{node.method.text}`"
                    notes[node.span] = Diagnostic(
                        node.span,
                        f"no class {lack}, so this call is taken to be on null",
                        "it throws, and the bound leaves out the callee and all that the exception skips",
                    )
        return list(notes.values())

    def _for_value(self, unknown: Sequence[Var], potentials: Potentials, component: Sequence[Location]) -> Diagnostic:
        var = next((each for each in unknown if each.span is not None), unknown[0])
        where = (
            f"`{var.span.excerpt()}` at {var.span}"
            if var.span is not None
            else f"`{var.name}`"
            if " " not in var.name
            else var.name
        )
        hint = f"it depends on {where}, and no limit is known for that"
        later = [at for at, own in potentials.items() if any(own)]
        return Diagnostic(*_headline(self._costliest(later, component[0])), hint)

    def _costliest(self, locations: Sequence[Location], otherwise: Location) -> Location:
        """The loop or recursion among them that was solved last, which is the nearest."""
        repeating = [
            at
            for at in locations
            if at.node in at.procedure.loops or (at.node == ENTRY and at.procedure in at.procedure.callees())
        ]
        return repeating[-1] if repeating else otherwise

    def _about_condition(self, location: Location) -> str:
        routine, span = self._routines.get(location.procedure), location.procedure.loops[location.node]
        nodes = self._translation.objects.nodes_of(routine) if routine else []
        loop = next((node for node in nodes if isinstance(node, tree.While) and node.span == span), None)
        if loop is None or routine is None:
            return ""
        if isinstance(loop.condition, tree.Construct):
            return "its condition is always true" * (loop.condition.name.endswith("True"))
        return next(filter(None, (self._about(node, loop, routine) for node in tree.walk(loop.condition))), "")

    def _about(self, node: tree.Node, loop: tree.While, routine: Routine) -> str:
        if not isinstance(node, tree.Var | tree.Apply):
            return ""
        text, kind = f"`{node.span.excerpt()}`", self._translation.type_of(node).builtin
        if kind in ("Rat", "Float"):
            return f"its condition depends on {text}, and the size of a {kind} is not followed"
        if isinstance(node, tree.Var):
            rivals = self._rivals_in(loop, routine, node.variable)
            when = "while this task waits here, and that may come at any time or never"
            return f"{text} may be changed by {self._names(rivals)} {when}" if rivals else ""
        function, is_whole = node.callee.function, node is getattr(loop.condition, "left", loop.condition)
        is_outside = isinstance(function, tree.Function) and is_foreign(function)
        if is_whole and (is_outside or is_library(function, "readln", "random")):
            return f"its condition depends on {text}, which may give the same every time"
        return ""

    def _rivals_in(self, loop: tree.Node, routine: Routine, field: tree.Variable) -> list[Writer]:
        sharing = self._translation.sharing
        return sharing.in_other_tasks(routine, field) if sharing.waits_in(routine.site, loop) else []

    def _names(self, writers: Iterable[Writer]) -> str:
        return " or ".join(dict.fromkeys(self._translation.objects.label_of(each.routine) for each in writers))

    def for_symbol(self, symbol: Symbol, potentials: Potentials, otherwise: Span) -> Diagnostic:
        """`potentials` are those in which it has turned up."""
        slot, own = symbol.slot, {symbol.slot.var, *symbol.slot.symbols, *symbol.slot.left.values()}
        users = [
            at for at, each in potentials.items() if any(own.intersection(atom.variables) for atom in atoms_in(each))
        ]
        loops = [at for at in users if at.node in at.procedure.loops]
        span, message = _headline((loops or users)[0]) if users else (otherwise, "found no bound for this")
        movers = [
            each
            for each in self._translation.sharing.writers(slot.site, slot.field)
            if (each.may_raise if symbol.sign > 0 else each.may_lower)
        ]
        if not movers:
            return Diagnostic(
                span, message, f"it depends on the field `{slot.field.name}`, and no limit is known for its first value"
            )
        rivals: list[Writer] = []
        if loops and (routine := self._routines.get(loops[0].procedure)) and routine.site == slot.site:
            for node in self._translation.objects.nodes_of(routine):
                if isinstance(node, tree.While | tree.Foreach) and node.span == span:
                    rivals = [each for each in self._rivals_in(node, routine, slot.field) if each in movers]
        how = "while this task waits here" if rivals else "before this runs"
        verb = "raised" if symbol.sign > 0 else "lowered"
        cause = f"`{slot.field.name}` may be {verb} by {self._names(rivals or movers)} {how}"
        return Diagnostic(span, message, f"{cause}, and no limit is known for that")
