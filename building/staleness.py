"""Says when a module must be compiled again. Contents decide, since a checkout or a rebase changes files' times."""

import hashlib
import re
from collections.abc import Mapping
from pathlib import Path


def fingerprints(sources: Mapping[str, Path], declarations: Mapping[str, str], tools: str) -> dict[str, str]:
    """A module's covers its source, its declarations, and all that those import, directly or not.

    `sources` are by module name, each after those that it imports. `tools` stands for all else that they use.
    """
    interfaces: dict[str, str] = {}
    for module in sources:
        text = declarations.get(module, "")
        imported = re.findall(r"^from (\S+) cimport", text, re.MULTILINE)
        interfaces[module] = _digest(text, *(interfaces[each] for each in imported if each in sources))
    return {module: _digest(tools, interfaces[module], path.read_bytes()) for module, path in sources.items()}


def _digest(*parts: str | bytes) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()
