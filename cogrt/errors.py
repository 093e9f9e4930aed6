"""The ways in which a command can fail, each with its exit code."""

from typing import Any

OUT_OF_MEMORY = 71
"""The exit status of a COG process in whose machine code an allocation has failed."""


class CogrtError(Exception):
    """Base of every error that cogrt raises on purpose."""

    exit_code = 2
    result: Any = None
    """When it ended a run: the `Result` so far."""


class UsageError(CogrtError):
    """A file, flag or argument cannot be used."""


class CompileError(CogrtError):
    """The program's text has errors. The message holds all of them, rendered."""

    _diagnostics: tuple[Any, ...] = ()

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self.args


class AbsError(CogrtError):
    """An ABS exception left the main block, or a call made from Python."""

    exit_code = 1

    def __init__(self, message: str, value: Any = None) -> None:
        super().__init__(message)
        self.value = value


class DeadlockError(CogrtError):
    """The main block cannot finish, or tasks wait for each other in a cycle."""

    exit_code = 3


class ProcessLostError(CogrtError):
    """A process, a node or the link to one was lost."""

    exit_code = 4


class LimitError(CogrtError):
    """The run passed a limit of cogrt or of the operating system."""

    exit_code = 4


class BoundExceededError(CogrtError):
    """The run cost more than a bound allows."""

    exit_code = 5


class BoundNotFoundError(CogrtError):
    """No bound could be inferred for the total."""

    exit_code = 5


class VerificationError(CogrtError):
    """The run and the reference machine differ."""

    exit_code = 5
