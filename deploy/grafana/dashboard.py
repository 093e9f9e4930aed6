"""Prints dashboards/cogrt.json, built with Grafana's own model. A test keeps the two in step."""

from itertools import count

from grafana_foundation_sdk.builders import bargauge, common, dashboard, prometheus, stat, timeseries
from grafana_foundation_sdk.cog.encoder import JSONEncoder
from grafana_foundation_sdk.models.common import VizOrientation
from grafana_foundation_sdk.models.dashboard import DataSourceRef, Threshold, ThresholdsMode, VariableRefresh

SOURCE = DataSourceRef(type_val="prometheus", uid="prometheus")
IDS = count(1)


def of(metric):
    return f'cogrt_{metric}{{instance="$instance"}}'


def rate(metric):
    return f"rate({of(metric)}[$__rate_interval])"


def growth(metric):
    """Also of a gauge, which may fall."""
    return f"delta({of(metric)}[$__rate_interval])"


def filled(panel, title, unit, queries, instant=False):
    for letter, (legend, expression) in zip("ABC", queries.items(), strict=False):
        query = prometheus.Dataquery().ref_id(letter).expr(expression).legend_format(legend)
        panel.with_target(query.instant() if instant else query.range())
    return panel.id(next(IDS)).title(title).unit(unit).datasource(SOURCE)


def steady(panel, *above):
    """Without this, Grafana turns any value over 80 red."""
    steps = [Threshold(None, "green"), *above]
    return panel.thresholds(dashboard.ThresholdsConfig().mode(ThresholdsMode.ABSOLUTE).steps(steps))


def latest(panel):
    return panel.reduce_options(common.ReduceDataOptions().calcs(["lastNotNull"]))


def number(title, expression):
    return steady(latest(filled(stat.Panel(), title, "short", {title: expression}))).span(6).height(4)


def bars(title, unit, queries):
    panel = latest(filled(bargauge.Panel(), title, unit, queries, instant=True))
    return panel.orientation(VizOrientation.HORIZONTAL).min(0).span(12).height(9)


def graph(title, unit, queries):
    legend = common.VizLegendOptions().show_legend(True)
    return filled(timeseries.Panel(), title, unit, queries).legend(legend).min(0).span(8).height(8)


BY_OBJECT = f"sum by (object, class) ({of('object_instructions_total')})"
BY_PROCESS = "{{node}} {{process}}"
RATE = rate("class_instructions_total")
PANELS = [
    number("Instructions", f"sum({of('object_instructions_total')})"),
    number("Cost under the model", f"sum({of('cost_total')})"),
    number("Processes", f"count({of('process_instructions_total')})"),
    number("Simulated time", of("simulated_time")),
    steady(bars("Costliest objects", "short", {"{{object}} ({{class}})": f"sort_desc(topk(10, {BY_OBJECT}))"})),
    steady(
        bars(
            "Cost against bound", "percentunit", {"{{scope}} {{name}}": f"{of('bound_used')} / {of('bound_allowed')}"}
        ),
        Threshold(0.9, "orange"),
        Threshold(1, "red"),
    ).max(1),
    graph("Instructions a second, by kind", "short", {"{{kind}}": f"sum by (kind) ({RATE})"}),
    graph("Instructions a second, by class", "short", {"{{class}}": f"sum by (class) ({RATE})"}),
    graph(
        "Instructions a second, by method", "short", {"{{method}}": f"topk(10, {rate('method_instructions_total')})"}
    ),
    graph("Balance across processes", "short", {BY_PROCESS: rate("process_instructions_total")}),
    graph("CPU time per instruction", "s", {"all": f"sum({rate('process_cpu_seconds_total')}) / (sum({RATE}) > 0)"}),
    graph("Queues", "short", {"{{state}} tasks": f"sum by (state) ({of('tasks')})"}),
    graph("Live", "short", {name: f"sum({of(f'live_{name.lower()}')})" for name in ("COGs", "objects", "futures")}),
    graph("Messages between processes", "mps", {BY_PROCESS: rate("sent_messages_total")}),
    graph("Bytes between processes", "Bps", {BY_PROCESS: rate("sent_bytes_total")}),
    graph("Memory", "bytes", {BY_PROCESS: of("process_resident_memory_bytes")}),
    graph("COGs by process", "short", {BY_PROCESS: of("live_cogs")}),
    graph("COGs moved a second, by the process they left", "short", {BY_PROCESS: rate("moved_cogs_total")}),
]

SPEED = {name: of(f"component_{name}").replace("}", ',resource="Speed"}') for name in ("used", "capacity")}
COMPONENTS = [
    graph("Speed in each interval", "short", {name: f"sum({query})" for name, query in SPEED.items()}),
    graph("Load", "percentunit", {"{{component}}": f"topk(20, {SPEED['used']} / ({SPEED['capacity']} > 0))"}),
    graph("Bill", "short", {"all": f"sum({of('component_bill_total')})"}),
]

OBSERVATIONS = [
    graph("Mean so far", "short", {"{{name}}": of("observed_mean")}),
    graph(
        "Mean of the latest values",
        "short",
        {"{{name}}": f"{growth('observed_sum')} / ({growth('observations_total')} > 0)"},
    ),
    graph("Observations a second", "short", {"{{name}}": rate("observations_total")}),
]

CHECKPOINTS = [
    graph(
        "Time since the last checkpoint",
        "s",
        {"age": of("checkpoint_age_seconds"), "interval": of("checkpoint_interval_seconds")},
    ),
    graph("Checkpoints and recoveries", "short", {name: of(f"{name}_total") for name in ("checkpoints", "recoveries")}),
    graph("Size of a checkpoint", "bytes", {"last": of("checkpoint_size_bytes")}),
]

run = (
    dashboard.QueryVariable("instance").label("Run").datasource(SOURCE).query("label_values(cogrt_run_info, instance)")
)
board = dashboard.Dashboard("cogrt").uid("cogrt").refresh("5s").time("now-5m", "now")
board.with_variable(run.refresh(VariableRefresh.ON_TIME_RANGE_CHANGED))
for each in PANELS:
    board.with_panel(each)
ROWS = {"Deployment components": COMPONENTS, "Observations": OBSERVATIONS, "Checkpoints": CHECKPOINTS}
for title, panels in ROWS.items():
    board.with_row(dashboard.Row(title).id(next(IDS)))
    for each in panels:
        board.with_panel(each)
print(JSONEncoder(sort_keys=True, indent=1).encode(board.build()))
