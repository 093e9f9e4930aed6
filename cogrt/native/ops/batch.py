"""The routines that have machine code or are about to get it, and so can be called directly."""

from collections.abc import Sequence

from cogrt.codegen.unit import Unit
from cogrt.lower import form
from cogrt.lower.form import Method, ResumePoint, Routine
from cogrt.lower.passes.liveness import resumes_after
from cogrt.native.ops.model import Stop


class Batch:
    def __init__(self, unit: Unit, routines: Sequence[Routine]) -> None:
        self.unit = unit
        self.program = unit.program
        self.stops = {each: self._stops(each) if isinstance(each, Method) else {} for each in routines}
        """For each routine, the points at which it can be entered again."""

    def extended(self, routines: Sequence[Routine]) -> "Batch":
        larger = Batch(self.unit, routines)
        larger.stops |= self.stops
        return larger

    def __contains__(self, routine: Routine | None) -> bool:
        return routine in self.stops

    def _stops(self, method: Method) -> dict[ResumePoint, Stop]:
        points = [each for each in form.statements_in(method.body) if isinstance(each, ResumePoint)]
        return {each: Stop(method, each, resumes_after(each)) for each in points if self._is_resumed(each)}

    def _is_resumed(self, point: ResumePoint) -> bool:
        if isinstance(point, form.Safepoint):
            return point in self.unit.hooks  # A running loop changes over from Python there.
        return not isinstance(point, form.Invoke) or point.suspends

    def live_at(self, stop: Stop) -> list[form.Local]:
        return self.unit.liveness(stop.method).at(stop.statement, stop.is_after)

    def number_of(self, stop: Stop) -> int:
        return self.unit.liveness(stop.method).statements.index(stop.statement)
