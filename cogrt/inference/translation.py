"""The whole program as procedures: one for each routine of each site, and one for each use of a recursive function."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial
from keyword import iskeyword

from cogrt.check.program import Checked
from cogrt.check.types import UNKNOWN, Type
from cogrt.cost.models import Amount, CostModel
from cogrt.graphs import on_a_cycle, reaching
from cogrt.inference.effort import Effort
from cogrt.inference.expressions import Expressions, Holder, value_in
from cogrt.inference.fields import Slot, Symbol
from cogrt.inference.linear import Lin, Var, constant
from cogrt.inference.objects import INIT, Objects, Routine
from cogrt.inference.procedures import EXIT, Builder, Call, Procedure, Write
from cogrt.inference.sharing import Sharing
from cogrt.inference.sizes import NUMBER, Path, Shapes, variable_for
from cogrt.inference.statements import Statements
from cogrt.syntax import tree

_LARGEST_INLINED = 80
_MOST_USES_OF_A_FUNCTION = 16


@dataclass
class Translated:
    procedure: Procedure
    params: Sequence[Holder]
    result: Holder


class _EveryValueIsANumber(Shapes):
    """In `.cog`. An object or a future is some number that nothing is known of."""

    def _paths(self, of: Type) -> Sequence[Path]:
        return [NUMBER]


class Translation:
    def __init__(
        self,
        program: Checked,
        model: CostModel,
        fixed: Collection[str],
        entry: tuple[tree.Class, tree.Method] | None,
        effort: Effort,
    ) -> None:
        """`fixed` are the parameters that keep their values."""
        self._program, self._model = program, model
        self.shapes = (_EveryValueIsANumber if program.dynamic else Shapes)(program.types)
        self.objects = Objects(program, entry)
        self.sharing = Sharing(self.objects)
        self._functions_by_name = _parameters_of(program)
        names = program.parameters if program.dynamic else self._functions_by_name
        self.parameters = {
            name: Var(name, is_global=True) for name in names if name not in fixed and not iskeyword(name)
        }
        self.symbols: dict[Var, Symbol] = {}
        self.routines: dict[Routine, Translated] = {}
        self.slots = cache(self._slots)
        self._instances: dict[tree.Function, dict[object, Translated]] = {}
        self._pending: list[Callable[[], None]] = []
        self._recursive = on_a_cycle({each: _called_by(each) for each in program.functions})
        self.may_inline = cache(self._may_inline)
        self._costly = self._reaching_users()
        self.start = Procedure("the start", program.classes[0].span)
        self._begin(entry)
        while self._pending:
            effort.left()
            self._pending.pop()()

    def _reaching_users(self) -> set[Routine]:
        objects = self.objects
        calls = {
            each: [
                callee
                for node in objects.nodes_of(each)
                if isinstance(node, tree.MethodCall)
                for callee in objects.callees(each.site, node)
            ]
            for each in objects.routines
        }
        return reaching([each for each in calls if objects.class_of(each.site).span.source.is_users], calls)

    def _begin(self, entry: tuple[tree.Class, tree.Method] | None) -> None:
        """The arguments and fields of an entry are further parameters."""
        builder, root = Builder(self.start), self.objects.root
        translated, given = self.routine(Routine(0, INIT) if entry is None else root), dict[Var, Lin]()
        assert translated is not None
        slots = [slot for field in self.objects.class_of(root.site).variables for slot in self.slots(root.site, field)]
        for slot in slots:
            given |= {slot.left[sign]: supply.value for sign, supply in slot.supplies.items()}
        for var in [var for holder in translated.params for var in holder.values()] if entry else ():
            given[var] = self._input(var.name, var)
        for slot in slots if entry else ():
            is_taken = slot.var.name in self.parameters
            named = variable_for(f"this.{slot.field.name}", slot.path) if is_taken else slot.var
            given[slot.var] = self._input(named.name, slot.var)
            builder.add(Write(slot.var, None, given[slot.var], is_step=False))
        builder.add(Call(translated.procedure, given, {}, waits=False))
        if entry and (recovery := entry[0].recover and self.routine(Routine(root.site, "<recover>"))):
            builder.add(Call(recovery.procedure, {}, {}, waits=False))
        builder.go_to(EXIT)

    def _input(self, name: str, like: Var) -> Lin:
        while name in self.parameters or iskeyword(name):
            name += "_"
        self.parameters[name] = Var(name, like.least, like.most, is_global=True)
        return self.parameters[name].value

    def weight(self, *kinds: str) -> Amount:
        return self._model.cost(dict.fromkeys(kinds, 1))

    def type_of(self, node: tree.Node) -> Type:
        return self._program.types.get(node, UNKNOWN)

    def parameter(self, node: tree.Function | tree.Constant) -> Var | None:
        if isinstance(node, tree.Constant):
            return self.parameters.get(node.parameter)
        return self.parameters.get(node.name) if self._functions_by_name.get(node.name) is node else None

    def _slots(self, site: int, field: tree.Variable) -> list[Slot]:
        writers = self.sharing.writers(site, field)
        slots = [Slot(site, field, path, writers) for path in self.shapes.paths(self.type_of(field))]
        self.symbols |= {var: symbol for slot in slots for var, symbol in slot.symbols.items()}
        return slots

    def initial(self, site: int, field: tree.Variable) -> Lin | None:
        cls, creation = self.objects.class_of(site), self.objects.creations.get(site)
        if site in self.objects.strangers or NUMBER not in self.shapes.paths(self.type_of(field)):
            return None
        values = {each.variable: each.value for each in cls.fields} | dict(
            zip(cls.params, creation.args if creation else (), strict=False)
        )
        value = values.get(field)
        return (
            constant(value.value)
            if isinstance(value, tree.Constant) and type(value.value) is int and not value.parameter
            else None
        )

    def routine(self, routine: Routine) -> Translated | None:
        if routine not in self.routines and routine in self._costly:
            cls, method = self.objects.class_of(routine.site), self.objects.method_of(routine)
            params = method.params if method else cls.params if routine.name == INIT else []
            procedure = Procedure(self.objects.label_of(routine), (method or cls).span)
            result = self._holder(method, "the result") if method else {}
            self.routines[routine] = translated = Translated(
                procedure, [self._holder(each, each.name) for each in params], result
            )
            self._pending.append(Statements(self, routine, translated).translate)
        return self.routines.get(routine)

    def _holder(self, node: tree.Node, name: str) -> Holder:
        return {path: variable_for(name, path) for path in self.shapes.paths(self.type_of(node))}

    def _may_inline(self, function: tree.Function) -> bool:
        return function not in self._recursive and sum(1 for _ in tree.walk(function.body)) <= _LARGEST_INLINED

    def function(self, function: tree.Function, bindings: Mapping[tree.Name, Type]) -> Translated:
        """One for each way in which its arguments and its result have sizes."""
        instances = self._instances.setdefault(function, {})
        bindings = bindings if len(instances) < _MOST_USES_OF_A_FUNCTION else {}
        builder, params = Builder(Procedure(function.name, function.span)), dict[tree.Variable, Holder]()
        pure = Expressions(self, builder, lambda variable: value_in(params[variable]), bindings)
        key = tuple(
            [
                tuple(self.shapes.paths(each))
                for each in (*map(pure.type_of, [*function.params, function]), *bindings.values())
            ]
        )
        if key not in instances:
            params |= {each: pure.holder_for(each, each.name) for each in function.params}
            instances[key] = Translated(
                builder.procedure, list(params.values()), pure.holder_for(function, "the result")
            )
            self._pending.append(partial(_translate_function, function, pure, builder, instances[key].result))
        return instances[key]


def _translate_function(function: tree.Function, pure: Expressions, builder: Builder, result: Holder) -> None:
    assert function.body is not None
    pure.store(result, pure.value(function.body), function.span)
    builder.go_to(EXIT)


def _called_by(function: tree.Function) -> list[tree.Function]:
    named = [
        getattr(node, "function", None) for node in tree.walk(function.body) if isinstance(node, tree.FunctionName)
    ]
    return [each for each in named if isinstance(each, tree.Function)]


def _parameters_of(program: Checked) -> dict[str, tree.Function]:
    """The Int functions whose body is a literal, and whose name says which is meant."""
    constants = [each for each in program.functions if each.span.source.is_users and not each.params]
    names = [each.name for each in constants]
    return {
        each.name: each
        for each in sorted(constants, key=lambda each: each.name)
        if names.count(each.name) == 1
        and type(program.parameters.get(each.name)) is int
        and program.types[each].builtin == "Int"
    }
