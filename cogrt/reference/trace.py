"""The trace file: JSON lines, sealed by a checksum. docs/verification.md describes the format."""

import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import isfinite
from typing import Any, NamedTuple

from cogrt.check.semantics import SEMANTICS
from cogrt.cost.kinds import Counts
from cogrt.cost.report import StatementCost
from cogrt.errors import UsageError
from cogrt.files import encoding_of, parse_json, read_bytes
from cogrt.reference.state import Future
from cogrt.values.data import Value
from cogrt.values.flat import flatten, unflatten
from cogrt.values.observations import Observed
from cogrt.values.rationals import ratio
from cogrt.values.show import fingerprint

FORMAT = 1
_FINEST_SHIFT = 1074
AWAIT, WAIT_FOR_FUTURE, WAIT_FOR_GUARD = "await", "future", "guard"
TIME, OFFER, STOPPED_AT = "@", "?", "guard:"


class CogLog(NamedTuple):
    events: list[int | str]
    """A task's id: it starts or resumes. `@t`: from here on they do so at time t. `await`: the running task
    reaches one. `future` or `guard`: it releases the COG there, to wait for that. `guard:n`: like `guard`, but it got
    no further than the nth future in a field. `?a,b`: the COG's scheduler is offered these tasks."""
    inputs: list[tuple[bool, Value]]
    """What the outside answered, and whether by an exception."""
    output: list[str]


class ObjectLog(NamedTuple):
    name: str
    by_kind: Counts
    statements: dict[str, int]


class ApiCall(NamedTuple):
    """A call through the Model API."""

    time: Value
    future: int
    target: int
    method: str
    args: Sequence[Value]


class Serving(NamedTuple):
    pauses: list[Value]
    """The clock limits that were reached and then raised."""
    requests: list[ApiCall]


@dataclass
class Trace:
    program: str
    """The digest of its source text."""
    files: list[str]
    defines: dict[str, str]
    main: str | None
    seed: int
    clock_limit: Fraction | None
    cogs: dict[int, CogLog]
    objects: dict[int, ObjectLog]
    results: dict[int, str]
    totals: Counts
    semantics: int = SEMANTICS
    product: str | None = None
    serving: Serving | None = None
    lines: dict[str, int] | None = None
    """The counts by method and line, which the first traces lack."""
    until: Fraction | None = None
    """The time at which it ends, if the run could have gone on."""
    searched: Sequence[str] = ()
    """What a search has varied besides the schedule. Each result of that is among the inputs of its COG."""
    stuck: Sequence[str] = ()
    """The places, without their folders, where a search has judged it a failure for a task to be left."""
    observations: Sequence[Observed] = ()


def by_method_and_line(statements: Iterable[StatementCost], renamed: Mapping[str, str] | None = None) -> dict[str, int]:
    counts: dict[str, int] = {}
    for method, path, line, kind, times in statements:
        file = path.rpartition("/")[2]
        key = f"{method} at {(renamed or {}).get(file, file)}:{line} ({kind})"
        counts[key] = counts.get(key, 0) + times
    return counts


def result_of(future: Future) -> str:
    return fingerprint(future.value) if future.thrown is None else "throw " + fingerprint(future.thrown.value)


def is_release(event: int | str) -> bool:
    return event in (WAIT_FOR_FUTURE, WAIT_FOR_GUARD) or stopped_at(event) is not None


def stopped_at(event: int | str) -> int | None:
    is_stop = isinstance(event, str) and event.startswith(STOPPED_AT)
    return int(str(event).removeprefix(STOPPED_AT)) if is_stop else None


def offered_in(event: str) -> list[int]:
    return [int(each) for each in event.removeprefix(OFFER).split(",")]


def program_digest(texts: Iterable[str]) -> str:
    return hashlib.sha256(json.dumps(list(texts)).encode()).hexdigest()


def _leaf_text(leaf: Value) -> Any:
    if leaf is None or isinstance(leaf, bool):
        return leaf
    if isinstance(leaf, str):
        return "s" + leaf
    return "f" + leaf.hex() if isinstance(leaf, float) else f"r{leaf.numerator:x}/{leaf.denominator:x}"


def _leaf(text: Any) -> Value:
    if not isinstance(text, str):
        return text
    if text[0] != "r":
        return text[1:] if text[0] == "s" else float.fromhex(text[1:])
    numerator, denominator = (int(part, 16) for part in text[1:].split("/"))
    return ratio(numerator, denominator)


def _input_fields(thrown: bool, value: Value) -> list[Any]:
    steps, leaves = flatten(value)
    return [thrown, steps, [_leaf_text(leaf) for leaf in leaves]]


def _input(thrown: bool, steps: list[int], leaves: list[Any]) -> tuple[bool, Value]:
    return thrown, unflatten(steps, [_leaf(leaf) for leaf in leaves])


def _observed_fields(observed: Observed) -> list[str]:
    return [_leaf_text(each) for each in observed]


def _observed(fields: list[str]) -> Observed:
    observed = Observed(*map(_leaf, fields))
    if not 0 <= observed.shift <= _FINEST_SHIFT or observed.times < 1 or not isfinite(observed.mean):
        raise ValueError(f"no values give the sums of {observed.name!r}")
    return observed


def _serving(fields: list[Any] | None) -> Serving | None:
    if fields is None:
        return None
    _, (pauses, requests) = _input(*fields)
    return Serving(list(pauses), [ApiCall(*each) for each in requests])


def dump(trace: Trace) -> bytes:
    limit = None if trace.clock_limit is None else str(trace.clock_limit)
    header = {"cogrt_trace": FORMAT, "program": trace.program, "files": trace.files, "defines": trace.defines}
    header |= {"main": trace.main, "seed": trace.seed, "clock_limit": limit, "semantics": trace.semantics}
    header |= {"product": trace.product, "model_api": trace.serving and _input_fields(False, trace.serving)}
    header |= {} if trace.until is None else {"until": str(trace.until)}
    header |= {name: list(value) for name, value in (("searched", trace.searched), ("stuck", trace.stuck)) if value}
    records: list[dict[str, Any]] = [header]
    for cog, log in trace.cogs.items():
        records.append(
            {
                "cog": cog,
                "events": log.events,
                "inputs": [_input_fields(*each) for each in log.inputs],
                "output": log.output,
            }
        )
    records += [{"object": key, **log._asdict()} for key, log in trace.objects.items()]
    records.append({"results": list(trace.results.items()), "totals": trace.totals, "lines": trace.lines})
    records[-1] |= {"observations": list(map(_observed_fields, trace.observations))} if trace.observations else {}
    body = "".join(json.dumps(record, separators=(",", ":")) + "\n" for record in records).encode()
    return body + json.dumps({"sha256": hashlib.sha256(body).hexdigest()}).encode() + b"\n"


def load(path: str) -> Trace:
    return parse(read_bytes(path), path)


def parse(data: bytes, path: str) -> Trace:
    lines = data.decode(encoding_of(data) or "utf-8", "replace").encode().strip().splitlines()
    if not lines or not lines[0].startswith(b'{"cogrt_trace"'):
        raise UsageError(f"{path} is not a trace, or is cut off at its start; `cogrt run --record` writes one")
    header, seal = _record(lines[0]), _record(lines[-1])
    if header.get("cogrt_trace", FORMAT) != FORMAT:
        raise UsageError(f"{path} has trace format {header['cogrt_trace']}, and this cogrt reads format {FORMAT}")
    if "sha256" not in seal:
        raise UsageError(f"{path} is cut off: its closing line is missing")
    if seal["sha256"] != hashlib.sha256(b"".join(line + b"\n" for line in lines[:-1])).hexdigest():
        raise UsageError(f"{path} was altered or damaged: its checksum is wrong")
    try:
        return _from_records(header, [parse_json(line) for line in lines[1:-1]])
    except (
        ValueError,
        LookupError,
        TypeError,
        ArithmeticError,
        AttributeError,
        StopIteration,
        RecursionError,
    ) as error:
        raise UsageError(f"{path} is not a well-formed trace: {error!r}") from None


def _record(line: bytes) -> dict[str, Any]:
    try:
        record = parse_json(line)
    except ValueError:
        return {}
    return record if isinstance(record, dict) else {}


def _from_records(header: dict[str, Any], records: list[dict[str, Any]]) -> Trace:
    cogs, objects = {}, {}
    for record in records[:-1]:
        if "cog" in record:
            inputs = [_input(*each) for each in record["inputs"]]
            for event in record["events"]:
                if type(event) is not int and event != AWAIT and not is_release(event):
                    offered_in(event) if event.startswith(OFFER) else Fraction(event.removeprefix(TIME))
            cogs[record["cog"]] = CogLog(list(record["events"]), inputs, list(record["output"]))
        else:
            objects[record["object"]] = ObjectLog(record["name"], dict(record["by_kind"]), dict(record["statements"]))
    limit = None if header["clock_limit"] is None else Fraction(header["clock_limit"])
    about = (
        header["program"],
        list(header["files"]),
        dict(header["defines"]),
        header["main"],
        int(header["seed"]),
        limit,
    )
    results, totals = dict(records[-1]["results"]), dict(records[-1]["totals"])
    later = int(header.get("semantics", 1)), header.get("product"), _serving(header.get("model_api"))
    lines = None if records[-1].get("lines") is None else dict(records[-1]["lines"])
    until = Fraction(header["until"]) if "until" in header else None
    searched, stuck = ([*map(str, header.get(name, ()))] for name in ("searched", "stuck"))
    observations = list(map(_observed, records[-1].get("observations", ())))
    return Trace(*about, cogs, objects, results, totals, *later, lines, until, searched, stuck, observations)
