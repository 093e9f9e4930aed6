"""The names of a sweep's columns. Parameters and observations are named by the model, so they may need a prefix."""

from collections.abc import Iterable, Sequence

from cogrt.errors import UsageError
from cogrt.experiments.orders import ALWAYS_MEASURED
from cogrt.experiments.sheets import cell_text, unmarked

STATISTICS = ("mean", "sd", "low", "high")
OF_A_POINT = ("runs", "failed")
BEFORE_THE_FIGURES, AFTER_THE_FIGURES = ("seed", "status"), ("message", "command", "sweep")
_OBSERVED = "observed_"


def _with_statistics(names: Iterable[str]) -> set[str]:
    return {each for name in names for each in (name, *(f"{name}_{statistic}" for statistic in STATISTICS))}


class Columns:
    def __init__(self, parameters: Sequence[str], collected: Sequence[str]) -> None:
        fixed = {*OF_A_POINT, *BEFORE_THE_FIGURES, *AFTER_THE_FIGURES, *_with_statistics(ALWAYS_MEASURED)}
        for name in collected:
            if not name.isidentifier():
                raise UsageError(f"--collect {name}: a name has only letters, digits and underscores")
            if name in fixed or name.startswith(_OBSERVED):
                raise UsageError(
                    f"--collect {name}: cogrt has a column of that name; choose another, such as my_{name}"
                )
        self.figures = [*ALWAYS_MEASURED, *collected]
        taken = fixed | _with_statistics(collected)
        self.parameters = list(parameters)
        for position, name in enumerate(parameters):
            if name in taken or name.startswith(_OBSERVED):
                while name in taken or name in self.parameters:
                    name = f"param_{name}"
                self.parameters[position] = name
        self._taken = taken | set(self.parameters)

    def of_observation(self, name: str) -> str:
        column = unmarked(cell_text(name.replace("\\", "\\\\")))
        is_taken = not column or column.startswith(_OBSERVED) or not self._taken.isdisjoint(_with_statistics([column]))
        return _OBSERVED * is_taken + column
