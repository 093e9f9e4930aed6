"""A bar of the runs that are done, with the time that is left."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from cogrt.process.console import status_width

_QUIET_SECONDS = 0.3


@contextmanager
def progress_bar(total: int, done: Callable[[], int], is_wanted: bool = True) -> Iterator[Callable[[], None]]:
    """Gives the function that redraws it. There is one only on a terminal and in a notebook."""
    width = status_width()
    if not (is_wanted and (width or "ipykernel" in sys.modules)):
        yield lambda: None
        return
    from tqdm import tqdm

    layout = "{n:,} of {total:,} runs |{bar}| {remaining} left"
    with tqdm(
        total=total,
        initial=done(),
        bar_format=layout,
        delay=_QUIET_SECONDS,
        leave=False,
        smoothing=0,
        ncols=width or 80,
        nrows=24,
    ) as bar:

        def show() -> None:
            bar.update(done() - bar.n)

        yield show
