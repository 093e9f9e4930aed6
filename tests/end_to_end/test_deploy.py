"""deploy/, against a real Prometheus and Pushgateway, and against schemas for what cannot run in a test."""

import contextlib
import json
import re
import shlex
import shutil
import subprocess
import sys
import urllib.parse

import kubernetes_validate
import pytest
import yaml
from support.commands import APART, EXAMPLES, ROOT, Running, cogrt, eventually, read_report, require_tool
from support.scraping import endpoint_of, fetch, free_port, samples, total

from cogrt.cli.arguments import parse

pytestmark = pytest.mark.slow
DEPLOY = ROOT / "deploy"
DASHBOARD = json.loads((DEPLOY / "grafana" / "dashboards" / "cogrt.json").read_text())
PANELS = [panel for panel in DASHBOARD["panels"] if panel["type"] != "row"]

BUSY_UNTIL_TOLD = """
interface Busy { Unit stop(); }
class Busy implements Busy { Bool on = True; Unit run() { while (on) { observe("on", on); suspend; } }
    Unit stop() { on = False; } }
"""


def load(name):
    return yaml.safe_load((DEPLOY / name).read_text())


@contextlib.contextmanager
def server(tool, *flags):
    address = f"127.0.0.1:{free_port()}"

    def is_ready():
        assert running.process.poll() is None, f"{tool} has ended"
        with contextlib.suppress(OSError):
            return fetch(f"http://{address}/-/ready")

    quiet = {"command": (require_tool(tool),), "stderr": subprocess.DEVNULL}
    with Running(*flags, f"--web.listen-address={address}", **quiet) as running:
        eventually(is_ready, f"{tool} starts")
        yield f"http://{address}"


def test_prometheus_scrapes_a_live_run_and_answers_every_query_of_the_dashboard(tmp_path):
    flags = ("--bounds", EXAMPLES / "warehouse.toml", "--metrics-port", "0", "--metrics-linger", "600")
    # The main block reads a line at its end, and a further COG works until then.
    source = (EXAMPLES / "warehouse.abs").read_text().rstrip().removesuffix("}")
    source = source.replace("interface Depot", BUSY_UNTIL_TOLD + "interface Depot")
    source = source.replace("def ", "import * from ABS.DC;\nimport * from Cogrt.Stats;\ndef ", 1)
    source += 'DC dc = new DeploymentComponent("m", map[Pair(Speed, 1)]); await duration(1); '
    (tmp_path / "live.abs").write_text(source + "Busy busy = new Busy(); readln(); busy!stop(); }")
    flags += ("--checkpoint", tmp_path / "saved", *APART)
    with Running("run", tmp_path / "live.abs", *flags, "--cost-report", tmp_path / "cost.json") as run:
        target = urllib.parse.urlsplit(endpoint_of(run)).netloc
        shutil.copytree(DEPLOY / "prometheus", tmp_path / "etc")
        configuration = load("prometheus/prometheus.yml")
        configuration["scrape_configs"][0]["static_configs"][0]["targets"] = [target]
        (tmp_path / "etc" / "prometheus.yml").write_text(yaml.dump(configuration))
        places = f"--config.file={tmp_path}/etc/prometheus.yml", f"--storage.tsdb.path={tmp_path}/data"
        with server("prometheus", *places) as prometheus:

            def ask(expression):
                query = expression.replace("$instance", target).replace("$__rate_interval", "15s")
                answer = json.loads(fetch(f"{prometheus}/api/v1/query?{urllib.parse.urlencode({'query': query})}"))
                return [float(each["value"][1]) for each in answer["data"]["result"] if each["value"][1] != "NaN"]

            queries = {panel["title"]: [each["expr"] for each in panel["targets"]] for panel in PANELS}
            for expression in (each for expressions in queries.values() for each in expressions):
                eventually(lambda expression=expression: ask(expression), expression)
            assert ask('cogrt_run_info{instance="$instance"}') == [1]
            eventually(lambda: ask('ALERTS{alertname="CogrtBoundExceeded", scope="total"}'), "the alert")
            run.type("")
            eventually(lambda: ask("cogrt_running") == [0], "the last scrape")
            assert ask(*queries["Instructions"]) == [read_report(tmp_path / "cost.json")["totals"]["instructions"]]


@pytest.mark.floors
def test_a_pushgateway_keeps_the_final_metrics(write):
    program = write((EXAMPLES / "mapreduce.abs").read_text(), "map reduce+.abs")
    with server("prometheus-pushgateway", "--persistence.file=") as gateway:
        assert cogrt("run", program, "--metrics-push", gateway).stderr == ""
        text = fetch(f"{gateway}/metrics")
    assert total(text, job="cogrt", program=program.name) == 2023 and samples(text, "run_info")


@pytest.mark.parametrize("words", ["check config prometheus.yml", "test rules rules_test.yml"])
def test_promtool_passes(words):
    assert subprocess.call([require_tool("promtool"), *words.split()], cwd=DEPLOY / "prometheus") == 0


def test_the_dashboard_is_what_grafanas_model_builds():
    assert json.loads(subprocess.check_output([sys.executable, DEPLOY / "grafana" / "dashboard.py"])) == DASHBOARD
    (source,) = load("grafana/provisioning/datasources/prometheus.yaml")["datasources"]
    assert {panel["datasource"]["uid"] for panel in PANELS} == {source["uid"]}


def metrics_port_of(command):
    _, options = parse(shlex.split(command[command.index("run examples") :]))
    assert all((ROOT / path).exists() for path in (*options.program.paths, options.costs.bounds or "."))
    return options.metrics.metrics_port


def test_the_compose_file_is_valid_and_fits_the_rest():
    checker = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec"]
    assert subprocess.call([*checker, DEPLOY / "compose.yaml"]) == 0
    services = load("compose.yaml")["services"]
    for service in services.values():
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", ()))
        assert all((DEPLOY / volume.split(":")[0]).is_dir() for volume in service.get("volumes", ()))
        if "build" in service:
            assert f" AS {service['build']['target']}\n" in (ROOT / "Dockerfile").read_text()
        else:
            assert service["image"].rpartition(":")[2].count(".") == 2
    commands = {name: services[name]["command"] for name in ("cogrt", "autoscaling")}
    commands["cogrt-on-ray"] = services["cogrt-on-ray"]["command"][-1]
    (scraped,) = load("prometheus/prometheus.yml")["scrape_configs"][0]["static_configs"]
    assert scraped["targets"] == [f"{name}:{metrics_port_of(command)}" for name, command in commands.items()]


def test_every_ray_node_of_the_compose_file_fits_its_object_store_in_shared_memory():
    nodes = [service for service in load("compose.yaml")["services"].values() if "ray start" in str(service)]
    sizes = [int(re.search(r"--object-store-memory=(\d+)", str(node["command"]))[1]) for node in nodes]
    assert len(nodes) == 3 and {node["shm_size"] for node in nodes} == {"1gb"} and max(sizes) < 1 << 30


def test_the_floor_the_manual_and_the_deploy_files_name_one_ray():
    places = ("pyproject.toml", "Dockerfile", "deploy/kuberay/rayjob.yaml", "docs/cluster.md")
    pattern = r'(?:ray>=|ray\[default\]==|rayVersion: "|needs Ray )(2\.\d+)'
    assert len({re.search(pattern, (ROOT / place).read_text())[1] for place in places}) == 1


def test_the_ray_jobs_pods_are_valid_and_the_monitor_finds_the_endpoint():
    job, monitor = load("kuberay/rayjob.yaml")["spec"], load("kuberay/podmonitor.yaml")["spec"]
    head = job["rayClusterSpec"]["headGroupSpec"]["template"]
    for template in (head, *(group["template"] for group in job["rayClusterSpec"]["workerGroupSpecs"])):
        pod = {"apiVersion": "v1", "kind": "Pod", "metadata": {"name": "pod"}} | template
        kubernetes_validate.validate(pod, kubernetes_validate.utils.latest_version(), strict=True)
    assert load("kuberay/podmonitor.yaml")["metadata"]["labels"]["release"]
    assert monitor["selector"]["matchLabels"].items() <= head["metadata"]["labels"].items()
    ports = {port["name"]: port["containerPort"] for port in head["spec"]["containers"][0]["ports"]}
    assert ports[monitor["podMetricsEndpoints"][0]["port"]] == metrics_port_of(job["entrypoint"])
    (mount,), (volume,) = head["spec"]["containers"][0]["volumeMounts"], head["spec"]["volumes"]
    assert re.search(rf"--checkpoint {mount['mountPath']}/\w+ --resume", job["entrypoint"])
    kubernetes_validate.validate(claim := load("kuberay/volume.yaml"), kubernetes_validate.utils.latest_version(), True)
    assert (volume["name"], volume["persistentVolumeClaim"]["claimName"]) == (mount["name"], claim["metadata"]["name"])
