"""Several versions of a location, by how it was reached. Each can then have its own invariant and potential."""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence

from cogrt.inference.linear import Lin
from cogrt.inference.procedures import ENTRY, EXIT
from cogrt.inference.steps import Location, Step

_MOST_PHASE_TESTS = 2


def in_versions(
    steps: Mapping[Location, Sequence[Step]],
    kind_of: Callable[[Step], Hashable],
    is_possible: Callable[[Step, Step], bool],
) -> dict[Location, list[Step]]:
    """Steps of different kinds lead to different versions. `is_possible` says whether one may follow the other."""
    versions: dict[tuple[Location, Hashable], Location] = {}
    made: dict[Location, list[Step]] = {}
    pending: list[tuple[Location, Location, Step | None]] = [(each, each, None) for each in steps if each.node == ENTRY]
    while pending:
        version, original, before = pending.pop()
        made[version] = []
        for step in steps.get(original, ()):
            if before is not None and not is_possible(before, step):
                continue
            if (onward := step.onward) is not None and onward.location.node != EXIT:
                if (key := (onward.location, kind_of(step))) not in versions:
                    versions[key] = onward.location.copy()
                    pending.append((versions[key], onward.location, step if key[1] is step else None))
                onward = onward._replace(location=versions[key])
            made[version].append(step._replace(source=version, onward=onward))
    return made


def in_phases(step: Step, invariant: Sequence[Lin]) -> Iterator[Step]:
    """A step of a loop, split by whether what it tests goes up or down."""
    context, own, tests = step.context(invariant), {*step.source.live}, dict[Lin, None]()
    for arrival in (each for each in step.arrivals if each.location is step.source):
        quantities, values = [each for each in step.guard if own.issuperset(each.variables)], arrival.mapping
        for quantity in quantities:
            change = quantity.substituted(values) - quantity
            is_new = len(tests) < _MOST_PHASE_TESTS and -change not in tests and own.issuperset(change.variables)
            if is_new and change.terms and not (context.implies(change) or context.implies(-change - 1)):
                tests[change] = None
                quantities.append(change)
    parts = [step]
    for test in tests:
        parts = [part._replace(guard=(*part.guard, each)) for part in parts for each in (test, -test - 1)]
    return (part for part in parts if not part.context(invariant).is_empty)
