"""Escape analysis: which objects only their creator ever calls, and what follows for their allocation site.

References are followed through variables, the creator's fields, and its synchronous calls on itself. An object
that goes anywhere else has escaped. One that has not, and whose every call is brief or is only waited for, cannot
add parallelism, so its COG stays with its creator; and the brief calls are inlined.

The results are guesses: the runtime checks what it relies on. A wrong one costs time, never results.
"""

from collections import defaultdict
from itertools import chain
from typing import TypeGuard

from cogrt.graphs import reachable, reaching
from cogrt.lower import form
from cogrt.lower.flow import Flow
from cogrt.lower.form import Assign, Expr, Invoke, Method, New, Program, Send, Site, Stmt
from cogrt.lower.passes.futures import Holder, holder_of, is_awaited
from cogrt.lower.passes.summaries import Summaries
from cogrt.runtime.image import INIT, RECOVER
from cogrt.runtime.primitives.spec import Quality

Source = Site | Holder | Method
"""Where a reference comes from: a `new`, what a variable held when its method began, or a method's result."""
Holdings = dict[Holder, frozenset[Source]]

_REFERENCES = (form.Sort.OBJECT, form.Sort.DYNAMIC)


def classify_sites(program: Program, summaries: Summaries) -> None:
    if program.variant.timeline:
        return
    uses = _Uses(program, summaries)
    for cls in program.classes:
        nodes = [node for method in cls.methods.values() for node in summaries.expressions[method]]
        if any(_starts_a_cog(node) for node in nodes):
            for method in cls.methods.values():
                uses.follow(method)
    leaky = reaching([method for method in program.methods if _leaks_this(method, summaries)], summaries.calls)
    for new in filter(_starts_a_cog, chain.from_iterable(summaries.expressions.values())):
        site, cls = program.sites[new.site], new.cls
        calls = [(send, cls.methods[send.method]) for send in uses.calls_on(site) if send.method in cls.methods]
        start = [cls.methods[INIT]] if INIT in cls.methods else []
        if (
            cls.active
            or site.scheduler
            or not calls
            or not leaky.isdisjoint([*start, *(method for _, method in calls)])
        ):
            continue
        for send, method in calls:
            if (
                summaries.is_brief(method)
                and not program.has_schedulers
                and send.deadline is None
                and RECOVER not in cls.methods
            ):
                send.inlined = method
        if all(send.inlined or send in uses.awaited for send, _ in calls):
            site.awaited = True
            if all(send.inlined for send, _ in calls) and all(map(summaries.is_brief, start)):
                new.kind = form.Creation.SCRATCH


def _starts_a_cog(node: Expr) -> TypeGuard[New]:
    """A `new local` object shares its creator's COG, which is never free for a call to run at once."""
    return type(node) is New and node.kind is not form.Creation.LOCAL


class _Uses:
    def __init__(self, program: Program, summaries: Summaries) -> None:
        self.awaited: set[Send] = set()
        self._sites = program.sites
        self._summaries = summaries
        self._flows_into: dict[Source, set[Source]] = defaultdict(set)
        self._escaped: set[Source] = set()
        self._calls: dict[Source, list[Send]] = defaultdict(list)
        sent = {node.method for nodes in summaries.expressions.values() for node in nodes if type(node) is Send}
        self._escaped.update(method for method in program.methods if method.name in sent)

    def calls_on(self, site: Site) -> list[Send]:
        """Every call on the site's objects, or none if they escape."""
        sources = reachable([site], self._flows_into)
        return [send for source in sources for send in self._calls[source]] if sources.isdisjoint(self._escaped) else []

    def follow(self, method: Method) -> None:
        flow = Flow(method)
        for statement, held in flow.forward(Holdings(), self._after, _joined).items():
            self._note(statement, held, method)
            if isinstance(statement, form.OnValue) and isinstance(statement.value, Send):
                self.awaited.update([statement.value] * is_awaited(statement, flow, self._summaries.long))

    def _sources(self, node: Expr, held: Holdings) -> frozenset[Source]:
        if isinstance(node, New):
            return frozenset([self._sites[node.site]])
        holder = holder_of(node)
        return frozenset() if holder is None else held.get(holder, frozenset([holder]))

    def _results(self, statement: Stmt, held: Holdings) -> frozenset[Source]:
        if isinstance(statement, Invoke) and statement.method is not None:
            return frozenset([statement.method])
        return self._sources(statement.value, held) if isinstance(statement, Assign) else frozenset()

    def _after(self, statement: Stmt, held: Holdings) -> Holdings:
        target = holder_of(form.target_of(statement))
        if target is None or target.sort not in _REFERENCES:
            return held
        return {**held, target: self._results(statement, held)}

    def _flow(self, sources: frozenset[Source], into: Source) -> None:
        for source in sources:
            self._flows_into[source].add(into)

    def _note(self, statement: Stmt, held: Holdings, method: Method) -> None:
        if isinstance(target := form.target_of(statement), form.Field):
            self._flow(self._results(statement, held), target.slot)
        others = list(statement.parts())
        match statement:
            case form.OnValue(value=Send() as send):
                for source in self._sources(send.args[0], held):
                    self._calls[source].append(send)
                others = list(send.parts()[holder_of(send.args[0]) is not None :])
            case Assign(value=value) | form.Return(value=value) if holder_of(value) is not None:
                if isinstance(statement, form.Return):
                    self._flow(self._sources(value, held), method)
                return
            case Invoke(method=Method() as callee):
                for arg, param in zip(statement.args, callee.params, strict=True):
                    self._flow(self._sources(arg, held), param)
                others = [arg for arg in statement.args if holder_of(arg) is None]
            case Invoke():
                others = others[1:]
        for node in _read_as_values(others):
            self._escaped |= self._sources(node, held)


def _joined(first: Holdings, second: Holdings) -> Holdings:
    if first is second:
        return first
    return {
        holder: first.get(holder, frozenset([holder])) | second.get(holder, frozenset([holder]))
        for holder in first.keys() | second.keys()
    }


def _read_as_values(roots: list[Expr]) -> list[Expr]:
    """The variables under the roots whose value may end up anywhere."""
    found, pending = [], list(roots)
    while pending:
        node = pending.pop()
        if holder_of(node) is not None:
            found.append(node)
        elif form.primitive_has(node, Quality.KEEPS_NO_OBJECT):
            pending += [part for part in node.parts() if holder_of(part) is None]
        else:
            pending += node.parts()
    return found


def _leaks_this(method: Method, summaries: Summaries) -> bool:
    roots: list[Expr] = []
    for statement in summaries.statements[method]:
        roots += statement.parts()[1:] if isinstance(statement, Invoke) else statement.parts()
        if isinstance(statement, form.AwaitGuard):
            del roots[-len(statement.args) :]
    return method.this in _read_as_values(roots)
