"""From routines to packages. Each package can call the routines and helpers of those before it."""

from collections.abc import Collection, Sequence
from typing import Any, assert_never

from cogrt.codegen.unit import Unit
from cogrt.lower.form import Routine, Safepoint
from cogrt.native import layout, package
from cogrt.native.llvm.linking import link
from cogrt.native.llvm.module import ModuleWriter
from cogrt.native.llvm.objects import object_code
from cogrt.native.llvm.symbols import Symbols
from cogrt.native.ops.batch import Batch
from cogrt.native.ops.model import Literal, Stop, Symbol
from cogrt.native.ops.procedures import entry_of, procedure_of
from cogrt.native.ops.validation import validate
from cogrt.native.package import Door, Numbering, Package, StopRecord
from cogrt.runtime.image import Place, Position


class Compiler:
    def __init__(self, unit: Unit) -> None:
        self._unit = unit
        self._numbering = Numbering(unit)
        self._numbers = {routine: number for number, routine in enumerate(self._numbering.routines)}
        self._batch = Batch(unit, [])
        self._writer = ModuleWriter(layout.probe())

    def package(self, routines: Sequence[Routine], optimised: Collection[Routine], validating: bool) -> Package:
        """If it fails, later packages are as if this one had not been tried."""
        batch, writer = self._batch.extended(routines), self._writer.copy()
        symbols = Symbols(self._numbers, layout.probe())
        procedures = [procedure_of(batch, routine) for routine in routines]
        new = [routine for routine in routines if routine not in self._batch]
        ways_in = [(each, False) for each in new] + [(each, True) for each in new if batch.stops[each]]
        entries = {symbols.entry(*way): entry_of(batch, *way) for way in ways_in}
        for procedure in (*procedures, *entries.values()) if validating else ():
            validate(procedure)
        modules = writer.write(symbols, procedures, entries, optimised)
        code = link([object_code(*each) for each in modules.texts], modules.imports, modules.exports)

        stops = [stop for routine in new for stop in batch.stops[routine].values()]
        stops += [symbol.target for symbol in symbols.constants if isinstance(symbol.target, Stop)]
        numbers = {stop: number for number, stop in enumerate(dict.fromkeys(stops))}
        doors = [
            Door(
                self._numbers[routine],
                symbols.entry(routine, resumes=False),
                symbols.entry(routine, resumes=True),
                [numbers[stop] for stop in batch.stops[routine].values()],
            )
            for routine in new
        ]
        constants = {name: self._constant(symbol, numbers) for symbol, name in symbols.constants.items()}
        self._batch, self._writer = batch, writer
        return Package(code, constants, list(map(self._stop, numbers)), doors)

    def _constant(self, symbol: Symbol, stops: dict[Stop, int]) -> tuple[int, Any]:
        match target := symbol.target:
            case str():
                return package.NAME, target
            case Literal(kind="int"):
                return package.INTEGER, hex(target.value)
            case Literal():
                return package.LITERAL, target.value
            case Place():
                return package.PLACE, self._numbering.describe(target)
            case Stop():
                return package.STOP, stops[target]
            case Routine():
                return package.ROUTINE, self._numbers[target]
            case _:
                assert_never(target)

    def _stop(self, stop: Stop) -> StopRecord:
        unit, method, live = self._unit, stop.method, self._batch.live_at(stop)
        position = Position(unit.numbers[method], self._batch.number_of(stop), stop.is_after)
        hook = unit.hooks.get(stop.statement) if isinstance(stop.statement, Safepoint) else None
        return StopRecord(
            self._numbering.describe(Place(stop.statement.span, method.label, (), position)),
            list(map(unit.liveness(method).order.index, live)),
            hook.name if hook else "",
            [hook.variables.get(local, "") for local in live] if hook else [],
        )
