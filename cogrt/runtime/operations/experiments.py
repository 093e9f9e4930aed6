"""The built-in functions of experiments: what a run is given, and what it observes."""

from cogrt.runtime.scheduling.dispatcher import Dispatcher
from cogrt.runtime.settings import Settings
from cogrt.values.data import UNIT, Value
from cogrt.values.observations import Observations, observable


class Experiment:
    def __init__(self, dispatcher: Dispatcher, settings: Settings) -> None:
        self.observations = Observations()
        self._dispatcher = dispatcher
        self._may_begin_again = settings.checkpoints
        self._chosen = settings.chosen

    def chosen(self, index: int) -> int:
        return self._chosen[index]

    def observe(self, name: str, value: Value) -> Value:
        number = observable(name, value)
        if not self._may_begin_again or self._dispatcher.effects.is_new_output():
            self.observations.add(name, number)
        return UNIT
