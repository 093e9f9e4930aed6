"""The foreign functions of word_count.abs."""

import re
from pathlib import Path


def files_under(folder: str) -> list[str]:
    if not Path(folder).is_dir():
        raise NotADirectoryError(folder)
    return sorted(str(path) for path in Path(folder).rglob("*") if path.suffix in (".md", ".txt") and path.is_file())


def words_in(path: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", Path(path).read_text(encoding="utf-8").lower())
