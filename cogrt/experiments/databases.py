"""What the databases of a program hold, so that a sweep is not resumed on other data."""

import hashlib
import os
from collections.abc import Sequence

from cogrt.syntax import tree
from cogrt.syntax.modules import parse_files
from cogrt.syntax.source import Source


def digests_of_databases(files: Sequence[tuple[str, str]], datadir: str) -> list[str]:
    if not any("sqlite3" in text for _, text in files):
        return []
    modules, variability = parse_files([Source(*file) for file in files if not file[0].lower().endswith(".cog")], [])
    nodes = tree.walk(*modules, *(variability.deltas if variability else ()))
    queries = (node.query for node in nodes if isinstance(node, tree.Function) and node.query)
    parts = tree.walk(*(query[0] for query in queries))
    names = sorted({str(part.value) for part in parts if isinstance(part, tree.Constant)})
    # SQLite may keep the latest changes in a second file.
    return [_digest(os.path.join(datadir, name + ending)) for name in names for ending in ("", "-wal")]


def _digest(path: str) -> str:
    try:
        with open(path, "rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest() if os.path.getsize(path) else ""
    except (OSError, ValueError):
        return ""
