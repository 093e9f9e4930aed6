"""The cost report as JSON. Readers ignore keys that they do not know; a key never changes its meaning."""

from collections.abc import Sequence
from hashlib import sha256
from math import isfinite
from os.path import realpath, relpath
from typing import Any

from cogrt.cost.bounds import Bound
from cogrt.cost.components import RESOURCES, Component
from cogrt.cost.kinds import Counts
from cogrt.cost.models import CostModel, plain
from cogrt.cost.report import ObjectCost, Report
from cogrt.values.identity import show_name
from cogrt.values.observations import Observed
from cogrt.values.rationals import Rat, as_fraction, as_rat
from cogrt.values.show import show

FORMAT = 1
_TOO_LONG = 10**4300
"""Python neither writes nor reads such a number in JSON, so it is given as text."""


def _number(amount: Rat | None) -> int | float | str | None:
    if amount is None:
        return None
    number = plain(as_fraction(amount))
    return number if abs(number) < _TOO_LONG else show(number)


def _component(component: Component, now: Rat) -> dict[str, Any]:
    return {
        "id": show_name("DeploymentComponent", component.key),
        "name": component.name,
        "created": _number(component.created),
        "shut_down": _number(component.stopped),
        "bill": _number(component.bill(now)),
        "billing": {
            "price": _number(component.price),
            "interval": _number(component.payment_interval),
            "after_shutdown": _number(component.shutdown_duration),
        },
        "resources": {
            resource: {
                "capacity": _number(meter.capacity_at(now)),
                "consumed": _number(meter.consumed),
                "intervals": [list(map(_number, each)) for each in meter.intervals(now)],
            }
            for resource, meter in zip(RESOURCES, component.meters, strict=True)
        },
    }


def _observed(each: Observed) -> dict[str, Any]:
    """JSON has no infinity, so a figure that no Float can hold is null."""
    figures = {"sum": each.sum, "mean": each.mean, "sd": each.sd, "min": each.least, "max": each.greatest}
    finite = {name: figure if figure is None or isfinite(figure) else None for name, figure in figures.items()}
    return {"name": each.name, "count": each.times, **finite}


def _on_request(report: Report) -> dict[str, Any]:
    parts: dict[str, Any] = {"calls": [each._asdict() for each in report.calls]} if report.calls else {}
    if (path := report.critical_path) is not None:
        parts |= {"work": report.instructions, "span": path.span, "parallelism": report.instructions / (path.span or 1)}
        parts["critical_path"] = [{"method": name, "instructions": count} for name, count in path.by_method.items()]
    if (profile := report.profile) is not None:
        parts["profile"] = {
            "functions": [
                {"function": name, "file": file, "line": line, "calls": calls}
                for (name, file, line), calls in profile.calls.most_common()
            ],
            "stacks": [
                {"stack": [routine._asdict() for routine in stack], "seconds": round(seconds, 6)}
                for stack, seconds in sorted(profile.seconds.items(), key=lambda item: -item[1])
            ],
        }
    return parts


def digest_of(text: str) -> str:
    return sha256(text.encode("utf-8", "surrogatepass")).hexdigest()


def report_document(
    report: Report, model: CostModel, bounds: list[Bound], files: Sequence[tuple[str, str]] = (), folder: str = "."
) -> dict[str, Any]:
    """`files` have their text, and `folder` is where the report goes."""

    def counted(by_kind: Counts) -> dict[str, Any]:
        return {"instructions": sum(by_kind.values()), "cost": plain(model.cost(by_kind)), "by_kind": by_kind}

    def one(each: ObjectCost) -> dict[str, Any]:
        where = {"cog": each.cog, "node": each.node, "pid": each.pid, "site": each.site}
        return {"id": each.id, "class": each.cls, **where, **counted(each.by_kind)}

    totals = {**counted(report.by_kind), "objects": report.objects_created}
    if report.await_retries is not None:
        totals["await_retries"] = report.await_retries
    starts = {each.method: each for each in sorted(report.statements, key=lambda each: -each.line)}
    used = [(bound, bound.used(report, model)) for bound in bounds]
    return {
        "format": FORMAT,
        "complete": report.complete,
        "model": model.name,
        "seconds": round(report.seconds, 6),
        "simulated_time": show(as_rat(report.simulated_time)),
        "seed": report.seed,
        "totals": totals,
        "bounds": [
            {"scope": bound.scope, "name": bound.name, "formula": bound.formula}
            | {"used": plain(amount), "allowed": plain(bound.allowed), "exceeded": amount > bound.allowed}
            for bound, amount in used
        ],
        "between_processes": {
            "depends_on_placement": True,
            "messages": report.gauge("messages"),
            "bytes": report.gauge("bytes"),
            "moves": report.gauge("moves"),
        },
        "classes": [{"class": cls, **counted(by_kind)} for cls, by_kind in report.by_class.items()],
        "methods": [
            {"method": method, "file": starts[method].file, "line": starts[method].line, **counted(by_kind)}
            for method, by_kind in report.by_method.items()
        ],
        "files": [
            {"file": path, "from_report": relpath(realpath(path), realpath(folder)), "sha256": digest_of(text)}
            for path, text in files
        ],
        "lines": [{"file": file, "line": line, **counted(by_kind)} for (file, line), by_kind in report.by_line.items()],
        **_on_request(report),
        "sites": [
            {"site": each.place, "class": each.cls, "objects": each.objects, **counted(each.by_kind)}
            for each in report.sites
        ],
        "processes": [
            {"process": each.number, "node": each.node, "pid": each.pid, "live_objects": each.gauges["objects"]}
            | {
                "cpu_seconds": round(each.cpu_seconds, 3),
                "resident_bytes": each.resident_bytes,
                **counted(each.by_kind),
            }
            for each in report.processes
        ],
        "components": [_component(each, as_rat(report.simulated_time)) for each in report.components],
        "observations": [_observed(each) for each in report.observations.values()],
        "costliest": [one(each) for each in report.costliest[:100]],
        "objects": [one(each) for each in report.objects],
    }
