"""Which routines can become machine code, and which are compiled together.

LLVM takes four times as long to make good code as to make any. That pays where the routine itself does the work:
in recursion, and in loops that stay out of the runtime. The rest is only glue between calls into the runtime.
"""

from collections import Counter, deque
from collections.abc import Container, Iterable

from cogrt.graphs import components, reachable
from cogrt.lower import form
from cogrt.lower.form import Method, Program, Routine
from cogrt.lower.passes.summaries import Summaries
from cogrt.runtime.image import CONSTRUCT, INIT

_LARGEST_GROUP = 6000
_ROOM_FOR_CALLEES, _ROOM_FOR_PARTNERS = 600, 300
_FEW = 500
"""In nodes of the lowered form. LLVM's time grows with them."""
_MOST_INLINED = 24
"""Accessors and most anonymous functions have fewer."""
_MOST_RECEIVERS = 4
_OPTIMISING = 4


class Selection:
    def __init__(self, program: Program) -> None:
        self._summaries = summaries = Summaries(program)
        self._sizes = {
            routine: len(nodes) + (len(summaries.statements[routine]) if isinstance(routine, Method) else 0)
            for routine, nodes in summaries.expressions.items()
        }
        # A cycle of calls is compiled whole or not at all: calls between the two tiers would nest in C.
        self._groups = {
            routine: group
            for group in components(summaries.calls)
            if self.size(group) <= _LARGEST_GROUP and all(map(self._is_supported, group))
            for routine in group
        }

        self._computing = set(filter(self._computes, summaries.calls))
        self._partners: dict[Routine, list[Routine]] = {routine: self._callees(routine) for routine in summaries.calls}
        for routine in summaries.calls:
            for other in self._reached_by_messages(routine):
                self._partners[routine].append(other)
                self._partners[other].append(routine)

    def _computes(self, routine: Routine) -> bool:
        if not isinstance(routine, Method):
            return isinstance(routine, form.Function) and routine.polls
        loops = [each.body for each in self._summaries.statements[routine] if isinstance(each, form.Loop)]
        return (isinstance(routine.body[0], form.Safepoint) and not routine.suspends) or any(
            map(_stays_in_the_code, loops)
        )

    def worth_optimising(self, routines: list[Routine], sampled: Container[Routine]) -> set[Routine]:
        """Those that compute, with what they call. Among many, only those that have been seen to."""
        are_few = self.size(routines) <= _FEW
        busy = [each for each in routines if each in self._computing and (are_few or each in sampled)]
        return reachable(busy, self._summaries.calls).intersection(routines)

    def small_callees(self, callers: Iterable[Routine], compiled: Container[Routine]) -> list[Routine]:
        """They are compiled again, since LLVM inlines only what is in the same module."""
        callees = {callee: None for caller in callers for callee in self._summaries.calls[caller]}
        return [callee for callee in callees if callee in compiled and is_small(callee)]

    def effort(self, routines: list[Routine], optimised: Iterable[Routine]) -> int:
        """In nodes that are not optimised."""
        return self.size(routines) + (_OPTIMISING - 1) * self.size(optimised)

    def _is_supported(self, routine: Routine) -> bool:
        return not any(isinstance(node, form.Closure | form.Apply) for node in self._summaries.expressions[routine])

    def size(self, routines: Iterable[Routine]) -> int:
        return sum(self._sizes[routine] for routine in routines)

    def everything(self) -> list[Routine]:
        return list(self._groups)

    def around(self, hot: Routine, heat: Counter[Routine], compiled: Container[Routine]) -> list[Routine]:
        """The routine with what it calls, and then with those that it exchanges messages with, while there is room."""
        chosen = dict.fromkeys(self._groups.get(hot, []))
        for is_callee, room in ((True, _ROOM_FOR_CALLEES), (False, _ROOM_FOR_PARTNERS)):
            pending = deque(chosen)
            while pending:
                near = self._callees(pending.popleft()) if is_callee else self._partners[pending.popleft()]
                for neighbour in sorted(near, key=lambda each: -heat[each]):
                    group = self._groups.get(neighbour, [])
                    may_pay = is_callee or heat[neighbour] or self._computing.isdisjoint(group)
                    if neighbour not in chosen and neighbour not in compiled and may_pay and self.size(group) <= room:
                        room -= self.size(group)
                        chosen |= dict.fromkeys(group)
                        pending += group
        return list(chosen)

    def _callees(self, routine: Routine) -> list[Routine]:
        found = list(self._summaries.calls[routine])
        for statement in self._summaries.statements[routine] if isinstance(routine, Method) else ():
            found += statement.guard.functions if isinstance(statement, form.AwaitGuard) else ()
        return found

    def _reached_by_messages(self, routine: Routine) -> list[Routine]:
        found: list[Routine] = [each for each in self._callees(routine) if each not in self._summaries.calls[routine]]
        for node in self._summaries.expressions[routine]:
            if (
                isinstance(node, form.Send)
                and len(receivers := self._summaries.named.get(node.method, [])) <= _MOST_RECEIVERS
            ):
                found += receivers
            elif isinstance(node, form.New):
                found += [node.cls.methods[name] for name in (CONSTRUCT, INIT) if name in node.cls.methods]
        return found


def _stays_in_the_code(body: list[form.Stmt]) -> bool:
    """Whether a turn of the loop can pass without a message or a release. What a branch does may be rare."""
    values = [each.value for each in body if isinstance(each, form.OnValue)]
    sends = [value for value in values if isinstance(value, form.Send)]
    if sends:
        return all(send.inlined for send in sends)
    return not any(isinstance(each, form.Suspend | form.AwaitFuture | form.Block) for each in body)


def is_small(routine: Routine) -> bool:
    """Whether optimised code should have it inlined."""
    if not isinstance(routine, form.Function) or routine.polls:
        return False
    nodes = form.expressions_in([routine.body])
    return len(nodes) <= _MOST_INLINED and form.Call not in map(type, nodes)
