"""The names that generated code can use, and loading that code."""

from operator import methodcaller
from typing import Any, NoReturn

from cogrt.runtime.accounting.profiler import Profiler
from cogrt.runtime.accounting.recorder import Recorder
from cogrt.runtime.image import Image
from cogrt.runtime.objects import ActiveObject, Future
from cogrt.runtime.operations.calls import Calls
from cogrt.runtime.operations.creation import Creation
from cogrt.runtime.operations.deployment import Deployment
from cogrt.runtime.operations.exposure import Exposure
from cogrt.runtime.operations.world import World
from cogrt.runtime.scheduling.choosers import Choosers
from cogrt.runtime.scheduling.clock import Clock
from cogrt.runtime.scheduling.dispatcher import DUE, Dispatcher
from cogrt.runtime.scheduling.failures import Failures, dead_twin
from cogrt.runtime.scheduling.guard_index import Key
from cogrt.runtime.scheduling.guards import Guard, Recheck, Until, mark_dirty
from cogrt.runtime.scheduling.tasks import ACTIVATIONS, AFTER_CONDITION, AFTER_FUTURE, Blocked, Continuation, InTurn
from cogrt.values import data, numbers, order
from cogrt.values.data import Thrown
from cogrt.values.library import EFFECTS, OF_COMPONENTS, PURE
from cogrt.values.maps import EMPTY_MAP
from cogrt.values.sets import EMPTY_SET
from cogrt.values.show import interpolate


def _no_match() -> NoReturn:
    raise Thrown(data.NO_MATCH)


def _unset_field() -> NoReturn:
    raise Thrown(data.NULL_POINTER)


def _rethrow(future: Future) -> NoReturn:
    assert future.error is not None
    raise Thrown(future.error.value, future.error.stack)


def _implements(reference: ActiveObject | None, interface: str) -> bool:
    return reference is not None and interface in reference.interfaces


FIXED: dict[str, Any] = {
    **PURE,
    "AFTER_CONDITION": AFTER_CONDITION,
    "AFTER_FUTURE": AFTER_FUTURE,
    "ACTIVATIONS": ACTIVATIONS,
    "Continuation": Continuation,
    "ActiveObject": ActiveObject,
    "Blocked": Blocked,
    "EmptyMap": EMPTY_MAP,
    "EmptySet": EMPTY_SET,
    "Future": Future,
    "Guard": Guard,
    "InTurn": InTurn,
    "Insert": lambda item, items: items.insert(item),
    "InsertAssoc": lambda pair, pairs: pairs.insert(pair),
    "Key": Key,
    "Recheck": Recheck,
    "Thrown": Thrown,
    "Until": Until,
    "assertion_failed": lambda: Thrown(data.ASSERTION_FAILED),
    "cast": lambda reference, interface: reference if _implements(reference, interface) else None,
    "compare": order.compare,
    "compare_operands": order.compare_operands,
    "divide": numbers.divide,
    "equal": order.equal,
    "equal_operands": order.equal_operands,
    "first_of": methodcaller("first"),
    "implements": _implements,
    "list_of": data.from_items,
    "mark_dirty": mark_dirty,
    "no_match": _no_match,
    "quotient": numbers.quotient,
    "remainder": numbers.remainder,
    "rest_of": methodcaller("rest"),
    "rethrow": _rethrow,
    "template": interpolate,
    "unset_field": _unset_field,
}
_METHODS: dict[type, tuple[str, ...]] = {
    Creation: ("new", "new_local", "new_scratch", "next_scratch"),
    Calls: ("send", "call", "call_inlined", "answer", "answer_failure", "backlog", "activate"),
    World: (*EFFECTS - {"_expose"}, "foreign", "destiny", "begin_effects"),
    Exposure: ("_expose",),
    Deployment: (*OF_COMPONENTS, "locate"),
    Profiler: ("_count_call", "_enter", "_leave", "_within", "_calling", "_descend"),
    Choosers: ("give_scheduler",),
    Clock: ("timer", "currentms", "lowlevelDeadline"),
    Dispatcher: ("safepoint", "tick"),
    Failures: ("caught", "die"),
    Recorder: ("note_await", "note_path"),
}
"""The names that stand for a method of one of a runtime's parts."""
_ALIASES = {"currentms": "current_time", "lowlevelDeadline": "time_left"}
_ALIASES |= {"thisDC": "this_component", "_isElsewhere": "is_elsewhere"}
_OF_THE_EMITTER = ("type", "locals", "Exception", "error", "returned", "text", "changed_over", "taken", "super")
RESERVED_NAMES = frozenset([*FIXED, DUE, *_OF_THE_EMITTER, *(name for names in _METHODS.values() for name in names)])


def load(image: Image, names: dict[str, Any], creation: Creation, *parts: object) -> list[type[ActiveObject]]:
    """Run the image's code with `names` for its globals, and return its classes."""
    names |= FIXED | {"__name__": "abs"}
    for part in filter(None, (creation, *parts)):
        methods = next(own for kind, own in _METHODS.items() if isinstance(part, kind))
        names |= {name: getattr(part, _ALIASES.get(name) or name.lstrip("_")) for name in methods}
    exec(image.code, names)
    classes = [names[identifier] for identifier in image.classes]
    for index, cls in enumerate(classes):
        cls.index, cls.finalise = index, creation.finalise
        cls.when_dead = dead_twin(cls)
    return classes
