"""Infers the bound of one method in a process of its own, so that the server goes on answering meanwhile."""

import asyncio
import json
import sys
from collections.abc import Sequence

from cogrt.syntax.source import Source


async def bound_of(sources: Sequence[Source], method: str) -> dict[str, str]:
    """Has the key `formula`, or else `reason`."""
    pipe = asyncio.subprocess.PIPE
    # -P keeps the user's folder, and so their Python, off the path.
    child = await asyncio.create_subprocess_exec(sys.executable, "-P", "-m", __name__, stdin=pipe, stdout=pipe)
    try:
        answer, _ = await child.communicate(json.dumps([[(x.path, x.text) for x in sources], method]).encode())
    finally:
        if child.returncode is None:
            child.kill()
    found: dict[str, str] = json.loads(answer or '{"reason": "the process that infers bounds has failed"}')
    return found


def _answer(files: list[tuple[str, str]], method: str) -> dict[str, str]:
    from cogrt.api.bounding import bound
    from cogrt.api.program import program_of
    from cogrt.errors import CogrtError
    from cogrt.process.job import Text

    try:
        found = bound(program_of(Text(tuple((path, text) for path, text in files), (), None, None)), method=method)
        found.check()
    except CogrtError as error:
        return {"reason": str(error)}
    assert found.total is not None
    return {"formula": f"{found.total.text}, {found.total.growth}"}


if __name__ == "__main__":
    from cogrt.depth import allow_deep_recursion

    allow_deep_recursion()
    print(json.dumps(_answer(*json.load(sys.stdin))))
