"""A report as Prometheus metrics. docs/monitoring.md lists them."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, InfoMetricFamily, Metric, Sample

from cogrt.cost.bounds import Bound
from cogrt.cost.models import CostModel, capped
from cogrt.cost.report import Report
from cogrt.cost.series import ComponentSeries, ObjectSeries

Rows = Iterable[tuple[list[str], float]]


def _family(name: str, documentation: str, labels: list[str], rows: Rows) -> Metric:
    kind = CounterMetricFamily if name.endswith("_total") else GaugeMetricFamily
    family = kind(f"cogrt_{name}", documentation, labels=labels)
    for values, number in rows:
        family.add_metric(values, number)
    return family


class Metrics:
    def __init__(
        self, most_objects: int, model: CostModel, bounds: list[Bound], about: dict[str, str], on_cluster: bool
    ) -> None:
        self.series = ObjectSeries(most_objects)
        self._components = ComponentSeries(most_objects)
        self._most_objects = most_objects
        self._observed: set[str] = set()
        self._model = model
        self._bounds = bounds
        self._about = about
        self._furthest = Report([], [], [])
        self._highest: dict[tuple[str, ...], float] = {}
        self._object_labels = ["object", "class", "cog", "kind", *["node"] * on_cluster]

    def families(self, report: Report, running: bool) -> list[Metric]:
        if running and report.safety and report.instructions < self._furthest.instructions:
            report = replace(self._furthest, safety=report.safety)  # It is doing again what was lost.
        self._furthest = report
        self.series.update(report)
        families = [
            *self._of_cost(report),
            *self._of_processes(report),
            *self._of_components(report),
            *self._of_observations(report),
            *self._of_safety(report),
            *self._of_run(report, running),
        ]
        for family in families if running and report.safety else ():
            family.samples = list(map(self._never_down, family.samples)) if family.type == "counter" else family.samples
        return families

    def _never_down(self, sample: Sample) -> Sample:
        key = (sample.name, *sample.labels.values())
        if sample.name != "cogrt_object_instructions_total":  # Those see to it themselves, and come and go.
            self._highest[key] = max(sample.value, self._highest.get(key, 0))
        return sample._replace(value=self._highest.get(key, sample.value))

    def _of_safety(self, report: Report) -> Iterator[Metric]:
        for name, documentation, field in (
            ("checkpoints_total", "Checkpoints written.", "checkpoints"),
            ("recoveries_total", "Times that the run went back to a checkpoint.", "recoveries"),
            ("checkpoint_age_seconds", "Time since the last checkpoint, or the start.", "age"),
            ("checkpoint_interval_seconds", "The time that is meant to pass between two.", "interval"),
            ("checkpoint_size_bytes", "The size of the last one.", "bytes"),
        ):
            yield _family(name, documentation, [], [([], getattr(report.safety, field))] if report.safety else [])

    def _object_rows(self) -> Rows:
        for series in self.series.own.values():
            each = series.object
            for kind, count in series.shown.items():
                yield [series.label, each.cls, each.cog, kind, each.node], count
        for cls, fold in self.series.folds.items():
            yield from ((["other", cls, "", kind, ""], count) for kind, count in fold.items() if count)

    def _of_cost(self, report: Report) -> Iterator[Metric]:
        model, by_class, created = self._model, report.by_class, dict.fromkeys(report.by_class, 0)
        for site in report.sites:
            created[site.cls] += site.objects
        yield _family(
            "object_instructions_total", "Statements executed, by object.", self._object_labels, self._object_rows()
        )
        by_kind = (([cls, kind], count) for cls, counts in by_class.items() for kind, count in counts.items())
        yield _family("class_instructions_total", "Statements executed, by class.", ["class", "kind"], by_kind)
        by_method = (([method], sum(counts.values())) for method, counts in report.by_method.items())
        yield _family("method_instructions_total", "Statements executed, by method.", ["method"], by_method)
        costs = (([cls, model.name], capped(model.cost(counts))) for cls, counts in by_class.items())
        yield _family("cost_total", "Cost under the chosen model.", ["class", "model"], costs)
        yield _family(
            "created_objects_total", "Objects created.", ["class"], (([cls], count) for cls, count in created.items())
        )
        allowed = (([bound.scope, bound.name], capped(bound.allowed)) for bound in self._bounds)
        yield _family("bound_allowed", "The cost that a bound allows.", ["scope", "name"], allowed)
        used = (([bound.scope, bound.name], capped(bound.used(report, model))) for bound in self._bounds)
        yield _family("bound_used", "The cost that counts against a bound.", ["scope", "name"], used)

    def _of_processes(self, report: Report) -> Iterator[Metric]:
        labels = ["process", "node"]
        processes = [([str(each.number), each.node], each) for each in report.processes]
        for name, documentation, read in (
            ("process_instructions_total", "Statements executed, by process.", lambda each: sum(each.by_kind.values())),
            ("live_cogs", "COGs that have not been freed.", lambda each: each.gauges["cogs"]),
            ("live_objects", "Objects that have not been freed.", lambda each: each.gauges["objects"]),
            (
                "live_futures",
                "Futures that tasks of the process have yet to resolve.",
                lambda each: each.gauges["futures"],
            ),
            ("sent_messages_total", "Messages to other COG processes.", lambda each: each.gauges["messages"]),
            ("moved_cogs_total", "COGs that have moved away to another process.", lambda each: each.gauges["moves"]),
            ("sent_bytes_total", "Bytes to other COG processes.", lambda each: each.gauges["bytes"]),
            ("process_cpu_seconds_total", "CPU time used.", lambda each: each.cpu_seconds),
            (
                "process_resident_memory_bytes",
                "Resident memory, shared pages included.",
                lambda each: each.resident_bytes,
            ),
        ):
            yield _family(name, documentation, labels, [(values, read(each)) for values, each in processes])  # type: ignore[no-untyped-call]
        tasks = (
            ([*values, state], each.gauges[state])
            for values, each in processes
            for state in ("ready", "suspended", "blocked")
        )
        yield _family("tasks", "Tasks, by state.", [*labels, "state"], tasks)

    def _of_components(self, report: Report) -> Iterator[Metric]:
        rows, labels = self._components.rows(report), ["component", "object"]
        yield _family("component_bill_total", "What a deployment component has cost.", labels, rows["bill"])
        for name, documentation in (
            ("consumed_total", "What has been paid of a resource."),
            ("used", "What was used of a resource in the last finished interval."),
            ("capacity", "What there is of a resource in each interval."),
        ):
            yield _family(f"component_{name}", documentation, [*labels, "resource"], rows[name.removesuffix("_total")])

    def _of_observations(self, report: Report) -> Iterator[Metric]:
        """The first names that a scrape meets have series, up to the limit for objects."""
        for name in report.observations:
            if len(self._observed) < self._most_objects:
                self._observed.add(name)
        shown = [each for name, each in report.observations.items() if name in self._observed]
        for name, documentation, field in (
            ("observations_total", "Values given to `observe`.", "times"),
            ("observed_sum", "Their sum.", "sum"),
            ("observed_mean", "Their mean.", "mean"),
            ("observed_sd", "Their standard deviation.", "sd"),
            ("observed_min", "The least of them.", "least"),
            ("observed_max", "The greatest of them.", "greatest"),
        ):
            rows = [([each.name], figure) for each in shown if (figure := getattr(each, field)) is not None]
            yield _family(name, documentation, ["name"], rows)

    def _of_run(self, report: Report, running: bool) -> Iterator[Metric]:
        yield _family("simulated_time", "The clock of Timed ABS.", [], [([], capped(report.simulated_time))])
        yield _family("running", "1 until the run has ended.", [], [([], running)])
        yield InfoMetricFamily("cogrt_run", "What is being run, and how.", value=self._about)
