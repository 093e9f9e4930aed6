"""The names that generated code can use, and loading that code."""

from typing import Any

from cogrt.runtime.image import Image
from cogrt.runtime.objects import ActiveObject, Future
from cogrt.runtime.operations.creation import Creation
from cogrt.runtime.primitives.spec import Provided
from cogrt.runtime.primitives.table import PRIMITIVES
from cogrt.runtime.scheduling.dispatcher import DUE
from cogrt.runtime.scheduling.failures import dead_twin
from cogrt.runtime.scheduling.guard_index import Key
from cogrt.runtime.scheduling.guards import CompiledGuard
from cogrt.runtime.scheduling.tasks import ACTIVATIONS, AFTER_CONDITION, AFTER_FUTURE, Continuation
from cogrt.values.maps import EMPTY_MAP
from cogrt.values.sets import EMPTY_SET

FIXED: dict[str, Any] = {
    **{spec.identifier: spec.code for spec in PRIMITIVES.values() if callable(spec.code)},
    "AFTER_CONDITION": AFTER_CONDITION,
    "AFTER_FUTURE": AFTER_FUTURE,
    "ACTIVATIONS": ACTIVATIONS,
    "Continuation": Continuation,
    "ActiveObject": ActiveObject,
    "EmptyMap": EMPTY_MAP,
    "EmptySet": EMPTY_SET,
    "Future": Future,
    "CompiledGuard": CompiledGuard,
    "Key": Key,
}
"""Those that are the same in every runtime."""
_OF_THE_EMITTER = ("type", "locals", "Exception", "error", "returned", "text", "changed_over", "taken", "super")
RESERVED_NAMES = frozenset(
    filter(str.isidentifier, [*FIXED, DUE, *_OF_THE_EMITTER, *(spec.identifier for spec in PRIMITIVES.values())])
)


def load(image: Image, names: dict[str, Any], creation: Creation, *parts: object) -> list[type[ActiveObject]]:
    """Run the image's code with `names` for its globals, and return its classes."""
    names |= FIXED | {"__name__": "abs"}
    by_class = {kind: part for part in (creation, *parts) for kind in type(part).__mro__}
    for spec in PRIMITIVES.values():
        if isinstance(spec.code, Provided) and spec.code.part in by_class:
            names[spec.identifier] = getattr(by_class[spec.code.part], spec.code.method)
    exec(image.code, names)
    classes = [names[identifier] for identifier in image.classes]
    for index, cls in enumerate(classes):
        cls.index, cls.finalise = index, creation.finalise
        cls.when_dead = dead_twin(cls)
    return classes
