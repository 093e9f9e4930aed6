"""The table of primitives. The passes, both emitters and the runtime know a primitive only from its entry here.

Of several signatures, the first that accepts the arguments counts. An argument of an unknown sort is accepted by any,
so a signature for numbers must be right for every value: it is, since whatever is no word goes to the Python.
"""

import operator
from collections.abc import Callable

from cogrt.runtime.accounting.profiler import Profiler
from cogrt.runtime.accounting.recorder import Recorder
from cogrt.runtime.operations.calls import Calls
from cogrt.runtime.operations.creation import Creation
from cogrt.runtime.operations.deployment import Deployment
from cogrt.runtime.operations.experiments import Experiment
from cogrt.runtime.operations.exposure import Exposure
from cogrt.runtime.operations.world import World
from cogrt.runtime.primitives import functions
from cogrt.runtime.primitives.spec import Inlining, Overload, Provided, Quality, Spec, signature
from cogrt.runtime.scheduling.choosers import Choosers, choice_is_due, new_choice
from cogrt.runtime.scheduling.clock import Clock
from cogrt.runtime.scheduling.dispatcher import Dispatcher
from cogrt.runtime.scheduling.failures import Failures
from cogrt.runtime.scheduling.guards import mark_dirty, new_until
from cogrt.runtime.scheduling.tasks import InTurn, must_yield, new_blocked
from cogrt.values import assertions, data, numbers, order
from cogrt.values.data import Thrown, Value
from cogrt.values.library import PURE
from cogrt.values.show import interpolate

PRIMITIVES: dict[str, Spec] = {}

_THROWS, _HARMLESS = Quality.THROWS, Quality.KEEPS_NO_OBJECT
_OF_THE_WORLD = Quality.EFFECT | Quality.NEEDS_TASK
_SENDS = Quality.THROWS | Quality.PAUSES | Quality.NEEDS_TASK


def _add(
    name: str,
    code: Callable[..., Value] | Provided | None,
    *signatures: Overload | str,
    qualities: Quality = Quality.NONE,
    spelling: str | None = None,
    identifier: str | None = None,
    takes: tuple[int, ...] = (),
) -> None:
    parsed = tuple([signature(each) if isinstance(each, str) else each for each in signatures])
    # Python code never names one that it spells out, so that one gets a global that takes no name from the program.
    identifier = identifier or (name if spelling is None and code is not None else f"({name})")
    PRIMITIVES[name] = Spec(name, code, parsed, qualities, identifier, spelling, takes)


def _library(name: str, *signatures: Overload | str, qualities: Quality = Quality.NONE) -> None:
    _add(name, PURE[name], *signatures, qualities=qualities)


def _mostly(text: str, writer: str) -> Overload:
    return signature(text, Inlining.MOSTLY, writer)


def _always(text: str, writer: str) -> Overload:
    return signature(text, Inlining.ALWAYS, writer)


# Operators

_SUMS = _mostly("Rat Rat -> Rat", "word_arithmetic"), _always("Float Float -> Float", "float_arithmetic")
_add("+", operator.add, *_SUMS, "String String -> String", spelling="{0} + {1}")
_add("-", operator.sub, *_SUMS, spelling="{0} - {1}")
_add("*", operator.mul, *_SUMS, spelling="{0} * {1}")

_QUOTIENTS = _mostly("Rat Rat -> Rat", "word_division"), _mostly("Float Float -> Float", "float_division")
_add("/", numbers.divide, *_QUOTIENTS, qualities=_THROWS, identifier="divide")
_add("%", numbers.remainder, *_QUOTIENTS, qualities=_THROWS, identifier="remainder")
_add("div", numbers.quotient, _QUOTIENTS[0], qualities=_THROWS, identifier="quotient")  # It truncates.

_RELATIONS = (
    _mostly("Rat Rat -> Bool", "word_relation"),
    _always("Float Float -> Bool", "float_relation"),
    _always("Bool Bool -> Bool", "bool_relation"),
    _always("String String -> Bool", "string_relation"),
)
_add("==", operator.eq, *_RELATIONS, "Any Any -> Bool", qualities=_HARMLESS, spelling="{0} == {1}")
_add("!=", operator.ne, *_RELATIONS, qualities=_HARMLESS, spelling="{0} != {1}")
_add("<", operator.lt, *_RELATIONS, spelling="{0} < {1}")
_add("<=", operator.le, *_RELATIONS, spelling="{0} <= {1}")
_add(">", operator.gt, *_RELATIONS, spelling="{0} > {1}")
_add(">=", operator.ge, *_RELATIONS, spelling="{0} >= {1}")

_NEGATIONS = _mostly("Rat -> Rat", "word_negation"), _always("Float -> Float", "float_negation")
_add("negate", operator.neg, *_NEGATIONS, spelling="-{0}")
_add("not", operator.not_, _always("Bool -> Bool", "bool_negation"), spelling="not {0}")
_add("nonzero", bool, _mostly("Int -> Bool", "nonzero"), spelling="{0}")  # An integer as a condition, in `.cog`.
_add("compare", order.compare, _mostly("Any Any -> Int", "short_order"))
_add("compare_operands", order.compare_operands, _mostly("Any Any Any -> Int", "short_order"))
_add("equal", order.equal, _mostly("Any Any -> Bool", "short_equality"))
_add("equal_operands", order.equal_operands, _mostly("Any Any -> Bool", "short_equality"))

# Objects, futures and exceptions

_add("is", operator.is_, _always("Any Any -> Bool", "identity"), qualities=_HARMLESS, spelling="{0} is {1}")
_add(
    "near",  # Whether two objects are in one COG.
    functions.is_near,
    _mostly("Object Object -> Bool", "near"),
    qualities=_THROWS | _HARMLESS,
    spelling="{0}.cog is {1}.cog",
)
_add("implements", functions.implements, "Object String -> Bool")
_add("cast", functions.cast, "Object String -> Object")
_add(
    "resolved", operator.attrgetter("done"), _mostly("Any -> Bool", "resolved"), qualities=_THROWS, spelling="{0}.done"
)
_add(
    "ready",  # `await x` in `.cog`: a resolved future, or an integer that is not zero.
    functions.is_ready,
    _mostly("Any -> Bool", "resolved"),
    qualities=_THROWS,
    spelling="{0}.done if type({0}) is Future else {0}",
)
_add(
    "value",  # Of a resolved future. It throws what that holds.
    functions.future_value,
    _mostly("Any -> Any", "future_value"),
    qualities=_THROWS,
    spelling="{0}.value if {0}.error is None else future_value({0})",
    identifier="future_value",
)
_add("thrown", operator.attrgetter("value"), "Any -> Data", spelling="{0}.value")  # Of an exception that was caught.
_add("Thrown", Thrown, "Data -> Any")
_add("assertion_failed", functions.assertion_failed, "-> Any")
_add("condition_failed", assertions.fail, "String ... -> Any", qualities=_THROWS | _HARMLESS)
_add("no_match", functions.no_match, "-> Any", qualities=_THROWS)
_add("unset_field", functions.unset_field, "-> Any", qualities=_THROWS)
_add("caught", Provided(Failures, "caught"), "Object Any -> Any", qualities=_THROWS)
_add("die", Provided(Failures, "die"), "Object Data -> Any", qualities=Quality.NEEDS_TASK | _HARMLESS)

# The library: numbers and strings

for _name in ("max", "min"):
    _OF_NUMBERS = _mostly("Rat Rat -> Rat", "word_extreme"), _always("Float Float -> Float", "float_extreme")
    _library(_name, *_OF_NUMBERS, "Any Any -> Any")
_library("abs", _mostly("Rat -> Rat", "word_size"), _always("Float -> Float", "float_size"))
_library("pow", "Rat Int -> Rat", qualities=_THROWS)
_library("truncate", _mostly("Rat -> Int", "whole"))
_library("numerator", _mostly("Rat -> Int", "whole"))
_library("denominator", "Rat -> Int")
_library("float", _mostly("Rat -> Float", "to_float"), qualities=_THROWS)
_library("rat", "Float -> Rat", qualities=_THROWS)
_library("floor", _mostly("Float -> Int", "rounded"), qualities=_THROWS)
_library("ceil", _mostly("Float -> Int", "rounded"), qualities=_THROWS)
_library("sqrt", _mostly("Float -> Float", "analytic"), qualities=_THROWS)
_library("log", _mostly("Float -> Float", "analytic"), qualities=_THROWS)
_library("exp", _mostly("Float -> Float", "analytic"), qualities=_THROWS)
_library("toString", "Any -> String")
_library("strlen", _always("String -> Int", "string_length"))
_library("substr", "String Int Int -> String", qualities=_THROWS)
_library("_toRat", "Any -> Rat", qualities=_THROWS)
_library("_invalid", "String Any -> Any", qualities=_THROWS)
_add("template", interpolate, "... -> String")

# The library: lists, sets and maps

_add("list_of", data.from_items, "Any -> Data")
_library("length", _always("Data -> Int", "by_helper"))
_library("nth", _mostly("Data Int -> Any", "list_item"), qualities=_THROWS)
_library("reverse", _always("Data -> Data", "by_helper"))
_library("concatenate", _always("Data Data -> Data", "by_helper"))
_library("range", _mostly("Int Int -> Data", "by_helper"))
_library("without", "Data Any -> Data")
_library("copy", "Any Int -> Data")

_add("Insert", functions.inserted, "Any Collection -> Collection")
_add("InsertAssoc", functions.inserted, "Data Collection -> Collection")
_add("first_of", operator.methodcaller("first"), "Collection -> Any")  # For patterns, which have tested the size.
_add("rest_of", operator.methodcaller("rest"), "Collection -> Collection")
_library("size", "Collection -> Int")

_library("set", "Data -> Collection")
_library("contains", "Collection Any -> Bool")
_library("insertElement", "Collection Any -> Collection")
_library("remove", "Collection Any -> Collection")
_library("take", "Collection -> Any", qualities=_THROWS)
_library("takeMaybe", "Collection -> Data")
_library("elements", "Collection -> Data")
_library("union", "Collection Collection -> Collection")
_library("intersection", "Collection Collection -> Collection")
_library("difference", "Collection Collection -> Collection")
_library("isSubset", "Collection Collection -> Bool")

_library("map", "Data -> Collection")
_library("emptyMap", "Collection -> Bool")
_library("keys", "Collection -> Collection")
_library("values", "Collection -> Data")
_library("entries", "Collection -> Data")
_library("lookup", "Collection Any -> Data")
_library("lookupDefault", "Collection Any Any -> Any")
_library("lookupUnsafe", "Collection Any -> Any", qualities=_THROWS)
_library("lookupReverse", "Collection Any -> Data")
_library("insert", "Collection Data -> Collection")
_library("put", "Collection Any Any -> Collection")
_library("removeKey", "Collection Any -> Collection")
_library("_bill", "Collection Rat Data Rat -> Rat")
_library("_paymentInterval", "Collection -> Int")

# The world, the clock and components

_add("print", Provided(World, "print"), "String -> Data", qualities=_OF_THE_WORLD)
_add("println", Provided(World, "println"), "String -> Data", qualities=_OF_THE_WORLD)
_add("readln", Provided(World, "readln"), "-> String", qualities=_OF_THE_WORLD)
_add("random", Provided(World, "random"), "Int -> Int", qualities=_OF_THE_WORLD | _THROWS)
_add("ms_since_model_start", Provided(World, "ms_since_model_start"), "-> Int", qualities=_OF_THE_WORLD)
_add("foreign", Provided(World, "foreign"), "String ... -> Any", qualities=_OF_THE_WORLD | _THROWS | Quality.LONG)
_add("_query", Provided(World, "query"), "String ... -> Data", qualities=_OF_THE_WORLD | _THROWS | Quality.LONG)
_add("_expose", Provided(Exposure, "expose"), "String Object -> Data", qualities=_OF_THE_WORLD | _THROWS)
_add("_chosen", Provided(Experiment, "chosen"), "Int -> Int")
_add(
    "observe",
    Provided(Experiment, "observe"),
    "String Any -> Data",
    qualities=_OF_THE_WORLD | _THROWS,
    identifier="_observe",
)
_add("destiny", Provided(World, "destiny"), "-> Fut", qualities=Quality.NEEDS_TASK)

_add("timer", Provided(Clock, "timer"), "Rat ... -> Fut")
_add("currentms", Provided(Clock, "current_time"), "-> Rat", qualities=Quality.READS_CLOCK | Quality.NEEDS_TASK)
_add("lowlevelDeadline", Provided(Clock, "time_left"), "-> Rat", qualities=Quality.READS_CLOCK | Quality.NEEDS_TASK)

_add("thisDC", Provided(Deployment, "this_component"), "-> Object", qualities=Quality.NEEDS_TASK)
_add("_isElsewhere", Provided(Deployment, "is_elsewhere"), "Object -> Bool", qualities=Quality.NEEDS_TASK)
_add("_present", Provided(Deployment, "present"), "Object -> Object", qualities=Quality.NEEDS_TASK | _THROWS)
_add("locate", Provided(Deployment, "locate"), "Object Object -> Any", qualities=_HARMLESS)

# Creation and calls

for _name in ("new", "new_local", "new_scratch"):
    _add(_name, Provided(Creation, _name), "Object Any Any Int -> Object", qualities=_SENDS)
_add("give_scheduler", Provided(Choosers, "give_scheduler"), "Object -> Any", qualities=_HARMLESS)
_add("pin", functions.pin, "Object -> Any", qualities=_HARMLESS)
_add("backlog", Provided(Calls, "backlog"), "Object -> Int", qualities=_HARMLESS)
_add("activate", Provided(Calls, "activate"), "Object Int -> Any", qualities=Quality.NEEDS_TASK)
_add("send", Provided(Calls, "send"), "Any String Any -> Any", qualities=_SENDS)
_add("call", Provided(Calls, "call"), "Object Any String Any ... -> Fut", qualities=_SENDS)
_add("tell", Provided(Calls, "tell"), "Object Any String Any -> Any", qualities=_SENDS)
_add("call_inlined", Provided(Calls, "call_inlined"), "Object Any String Any Any -> Fut", qualities=_SENDS)

# Waiting

_add("Blocked", new_blocked, "Any -> Any")
_add("InTurn", InTurn, "Any -> Any")
_add("Until", new_until, "Any Any -> Any")
_add("Choice", new_choice, "Any Any -> Any")
_add("choice_is_due", choice_is_due, "Object -> Bool")
_add("must_yield", must_yield, _mostly("Object -> Bool", "must_yield"), spelling="{0}.cog.must_yield()")
_add(
    "assigned",  # After an assignment to a field that a guard reads.
    mark_dirty,
    _mostly("Object String -> Bool", "assigned"),
    spelling="{0}.watches and mark_dirty({0}, {1})",
    identifier="mark_dirty",
)
_add("safepoint", Provided(Dispatcher, "safepoint"), "-> Any", qualities=Quality.PAUSES)
_add("tick", Provided(Dispatcher, "tick"), "-> Any", qualities=Quality.PAUSES)

# What a variant adds

_add("begin_effects", Provided(World, "begin_effects"), "-> Any", qualities=Quality.BOOKKEEPING)
_add("note_await", Provided(Recorder, "note_await"), "Object -> Any", qualities=Quality.BOOKKEEPING | _HARMLESS)
_add("note_path", Provided(Recorder, "note_path"), "Object Int -> Any", qualities=Quality.BOOKKEEPING | _HARMLESS)
_add("_descend", Provided(Profiler, "descend"), "Int -> Int")
_add("_count_call", Provided(Profiler, "count_call"), _always("Int -> Int", "count_call"))
_add("_calling", Provided(Profiler, "calling"), _always("Int -> Int", "calling"))
for _name in ("enter", "leave", "within"):
    _add(f"_{_name}", Provided(Profiler, _name), signature("Int -> Int", Inlining.OR_FAILS, _name))

# What only machine code asks for, where Python has syntax or leaves more to the runtime

_add("append", None, _always("String String -> String", "append"), takes=(0,))
_add("has_class", None, _always("Any Any -> Bool", "has_class"))
_add("is_activation", None, _always("Any -> Bool", "is_activation"))
_add("can_answer", None, _always("Object Any Any -> Bool", "can_answer"))
_add(
    "invoke",
    functions.invoke,
    "String Any ... -> Any",
    qualities=_THROWS | Quality.ASSIGNS_FIELDS,
    identifier="(invoke)",
)
_add("next_scratch", Provided(Creation, "next_scratch"), "Object Any Int -> Object")
_add("answer", Provided(Calls, "answer"), "Object Object String Any -> Fut")
_add("answer_failure", Provided(Calls, "answer_failure"), "Object Object String Any -> Fut")
