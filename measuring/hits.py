"""Which test hit which probe: what `make coverage` stores, and `make mutants` reads."""

import base64
import json
import zlib
from dataclasses import dataclass
from typing import Any, Self

from measuring.probes import Probes
from measuring.project import RESULTS

FILE = RESULTS / "hits.json"


@dataclass(frozen=True)
class Run:
    """One run of one test. What was hit outside all tests has an empty name."""

    name: str
    seconds: float
    passed: bool
    hits: bytes

    @property
    def file(self) -> str:
        return self.name.partition("::")[0]

    @classmethod
    def from_json(cls, fields: dict[str, Any]) -> Self:
        return cls(
            fields["name"], fields["seconds"], fields["passed"], zlib.decompress(base64.b64decode(fields["hits"]))
        )

    def to_json(self) -> dict[str, Any]:
        return vars(self) | {"hits": base64.b64encode(zlib.compress(self.hits)).decode()}


@dataclass
class Hits:
    probes: Probes
    runs: list[Run]
    measured: set[str]
    """The scopes as they were at the last run that was no merge. The data of any other is incomplete."""

    @classmethod
    def load(cls, probes: Probes) -> Self:
        """The stored data, renumbered for today's probes."""
        if not FILE.exists():
            raise SystemExit(f"{FILE} is missing: run `make coverage` first")
        stored = json.loads(FILE.read_text())
        numbers = {key: number for number, key in enumerate(stored["probes"])}
        earlier = [numbers.get(probe.key, -1) for probe in probes.all]
        runs = [
            Run(run.name, run.seconds, run.passed, bytes(map((run.hits + b"\0").__getitem__, earlier)))
            for run in map(Run.from_json, stored["runs"])
        ]
        return cls(probes, runs, set(stored["measured"]))

    def save(self) -> None:
        keys, runs = [probe.key for probe in self.probes.all], [run.to_json() for run in self.runs]
        RESULTS.mkdir(parents=True, exist_ok=True)
        draft = FILE.with_suffix(".draft")
        draft.write_text(json.dumps({"probes": keys, "runs": runs, "measured": sorted(self.measured)}))
        draft.replace(FILE)

    def of_all_runs(self) -> bytes:
        union = 0
        for run in self.runs:
            union |= int.from_bytes(run.hits)
        return union.to_bytes(len(self.probes.all))

    def warn_if_stale(self) -> None:
        if paths := sorted({probe.path for probe in self.probes.all if probe.scope not in self.measured}):
            print(f"The data is stale for what has changed since the last whole run, in {', '.join(paths)}.")
