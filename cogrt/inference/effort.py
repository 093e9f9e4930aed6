"""The time limit of an inference."""

import time


class OutOfTime(Exception):
    pass


class Effort:
    def __init__(self, seconds: float) -> None:
        self.seconds = seconds
        self._until = time.monotonic() + seconds

    def left(self) -> float:
        """Raises `OutOfTime` if there is none."""
        if (left := self._until - time.monotonic()) <= 0:
            raise OutOfTime
        return left
