"""What to compile next, given where the Python of a run has spent its time.

Time is in slices of the timer. A routine is compiled, with those around it, once the time that they have taken as
Python is a fair share of what compiling them would. So the compiler never takes more than a multiple of the run's time.
"""

from collections import Counter
from collections.abc import Mapping

from cogrt.codegen.unit import Unit
from cogrt.lower.form import Routine
from cogrt.native.compiler import Compiler
from cogrt.native.package import Package
from cogrt.native.selection import Selection

_NODES_PER_SLICE = 12
"""What the compiler gets through, if they are not optimised."""
_WORTH_OF_COMPUTING = 4
"""Machine code gains far more on loops and recursion than on calls into the runtime."""
_WORTH_OF_A_SPARE_CORE = 8


class Planner:
    def __init__(self, unit: Unit, has_spare_core: bool) -> None:
        self._compiler = Compiler(unit)
        self._selection = Selection(unit.program)
        self._eagerness = _WORTH_OF_A_SPARE_CORE if has_spare_core else 1
        self._heat = Counter[Routine]()
        self._done: set[Routine] = set()
        self._by_name: dict[str, Routine] = {unit.identifiers[each]: each for each in unit.program.functions}
        self._by_name |= {f"{unit.identifiers[each.cls]}.{each.name}": each for each in unit.program.methods}

    def note(self, samples: Mapping[str, int]) -> None:
        """By the qualified names of Python functions."""
        self._heat.update({self._by_name[name]: count for name, count in samples.items() if name in self._by_name})

    def everything(self) -> Package | None:
        """With the validator on. For tests."""
        routines = [each for each in self._selection.everything() if each not in self._done]
        self._done.update(routines)
        optimised = self._selection.worth_optimising(routines, routines)
        return self._compiler.package(routines, optimised, validating=True) if routines else None

    def next_package(self) -> Package | None:
        """Routines that fail to compile are not tried again."""
        selection, heat = self._selection, self._heat
        for hot in [routine for routine, _ in heat.most_common() if routine not in self._done]:
            routines = selection.around(hot, heat, self._done)
            optimised = selection.worth_optimising(routines, heat)
            earned = sum(heat[each] * (_WORTH_OF_COMPUTING if each in optimised else 1) for each in routines)
            if routines and earned * self._eagerness * _NODES_PER_SLICE >= selection.effort(routines, optimised):
                again = selection.small_callees(optimised, self._done)
                self._done.update(routines)
                return self._compiler.package([*routines, *again], {*optimised, *again}, validating=False)
        return None
