"""Reading a run's metrics."""

import socket
import urllib.request

from prometheus_client.parser import text_string_to_metric_families

_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def fetch(url):
    with _DIRECT.open(url, timeout=60) as response:
        return response.read().decode()


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def endpoint_of(run):
    """For a run that was given --metrics-port 0."""
    return run.line("stderr").removeprefix("metrics at ")


def samples(text, name):
    families = text_string_to_metric_families(text)
    return [sample for family in families for sample in family.samples if sample.name == f"cogrt_{name}"]


def total(text, name="object_instructions_total", **labels):
    return sum(each.value for each in samples(text, name) if labels.items() <= each.labels.items())
