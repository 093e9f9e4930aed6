"""The machine code of the primitives that have some. The table of primitives names a method here for each.

A method gives its result, as a new reference, or leaves for `otherwise`, where the primitive's Python is called. If
there is such a block, every number among its arguments is known to be a word.
"""

from cogrt.native.layout import SIZE, WORD
from cogrt.native.llvm import lists  # noqa: F401  It defines helpers.
from cogrt.native.llvm.builder import Block
from cogrt.native.llvm.heap import Heap
from cogrt.native.llvm.helpers import HELPERS
from cogrt.native.llvm.symbols import Symbols
from cogrt.runtime.accounting import profiler

_RELATIONS = {"<": "lt", "<=": "le", "==": "eq", "!=": "ne", ">": "gt", ">=": "ge"}
"""In the order of CPython's codes for them."""
_ARITHMETIC = {"+": "add", "-": "sub", "*": "mul"}
_ANALYTIC = {"sqrt": ("llvm.sqrt.f64", "oge", "0.0"), "log": ("log", "ogt", "0.0"), "exp": ("exp", "olt", "700.0")}
"""The C function, and where it surely has a value."""
_LARGEST_WORD = f"{2.0**61:.1f}"


class Inlined:
    def __init__(self, code: Heap, symbols: Symbols, name: str, otherwise: Block) -> None:
        self._code = code
        self._layout = code.layout
        self._symbols = symbols
        self._name = name
        self._otherwise = otherwise

    def _require(self, condition: str) -> None:
        self._code.leave_unless(condition, self._otherwise)

    def _is_none(self, base: str, offset: int) -> str:
        return self._code.test("eq", "ptr", self._code.load("ptr", base, offset), "@None")

    def _select(self, kind: str, condition: str, yes: str, no: str) -> str:
        return self._code.let(f"select i1 {condition}, {kind} {yes}, {kind} {no}")

    # Words

    def _checked(self, operation: str, left: str, right: str) -> str:
        code = self._code
        pair = code.call("{i64, i1}", f"llvm.s{operation}.with.overflow.i64", f"i64 {left}", f"i64 {right}")
        code.leave_if(code.let(f"extractvalue {{i64, i1}} {pair}, 1"), self._otherwise)
        return code.let(f"extractvalue {{i64, i1}} {pair}, 0")

    def word_arithmetic(self, left: str, right: str) -> str:
        return self._checked(_ARITHMETIC[self._name], left, self._code.untagged(right) if self._name == "*" else right)

    def word_division(self, left: str, right: str) -> str:
        code = self._code
        self._require(code.test("sgt", "i64", right, 0))
        if self._name == "%":
            return code.let(f"srem i64 {left}, {right}")
        if self._name == "/":
            code.leave_unless(code.test("eq", "i64", code.let(f"srem i64 {left}, {right}"), 0), self._otherwise, "")
        return code.doubled(code.let(f"sdiv i64 {left}, {right}"))

    def word_relation(self, left: str, right: str) -> str:
        relation = _RELATIONS[self._name]
        return self._code.test(relation if relation in ("eq", "ne") else f"s{relation}", "i64", left, right)

    def word_negation(self, number: str) -> str:
        return self._checked("sub", "0", number)

    def word_size(self, number: str) -> str:
        return self._select("i64", self._code.test("slt", "i64", number, 0), self.word_negation(number), number)

    def word_extreme(self, left: str, right: str) -> str:
        takes_left = self._code.test("sgt" if self._name == "max" else "slt", "i64", left, right)
        return self._select("i64", takes_left, left, right)

    def nonzero(self, number: str) -> str:
        return self._code.test("ne", "i64", number, 0)

    def whole(self, number: str) -> str:
        return number

    def to_float(self, number: str) -> str:
        return self._code.let(f"sitofp i64 {self._code.untagged(number)} to double")

    def short_order(self, left: str, right: str, *_: str) -> str:
        return self._code.short_difference(left, right, self._otherwise)

    def short_equality(self, left: str, right: str) -> str:
        return self._code.test("eq", "i64", self.short_order(left, right), 0)

    # Floats

    def _compared(self, relation: str, left: str, right: str) -> str:
        return self._code.let(f"fcmp {relation} double {left}, {right}")

    def float_arithmetic(self, left: str, right: str) -> str:
        return self._code.let(f"f{_ARITHMETIC[self._name]} double {left}, {right}")

    def float_division(self, left: str, right: str) -> str:
        if self._name == "/":
            self._require(self._compared("une", right, "0.0"))
            return self._code.let(f"fdiv double {left}, {right}")
        for operand in (left, right):
            self._require(self._compared("ogt", operand, "0.0"))
        return self._code.call("double", "fmod", f"double {left}", f"double {right}")

    def float_relation(self, left: str, right: str) -> str:
        return self._compared("une" if self._name == "!=" else f"o{_RELATIONS[self._name]}", left, right)

    def float_negation(self, real: str) -> str:
        return self._code.let(f"fneg double {real}")

    def float_size(self, real: str) -> str:
        return self._code.call("double", "llvm.fabs.f64", f"double {real}")

    def float_extreme(self, left: str, right: str) -> str:
        """A NaN is above everything."""
        greater, less = (left, right) if self._name == "max" else (right, left)
        is_above, is_nan = self._compared("ogt", greater, less), self._compared("uno", greater, greater)
        takes_left = self._code.let(f"or i1 {is_above}, {is_nan}")
        return self._select("double", takes_left, left, right)

    def rounded(self, real: str) -> str:
        code, is_down = self._code, self._name == "floor"
        self._require(self._compared("olt", self.float_size(real), _LARGEST_WORD))
        whole = code.let(f"fptosi double {real} to i64")
        is_off = self._compared("olt" if is_down else "ogt", real, code.let(f"sitofp i64 {whole} to double"))
        correction = code.let(f"zext i1 {is_off} to i64")
        return code.doubled(code.let(f"{'sub' if is_down else 'add'} i64 {whole}, {correction}"))

    def analytic(self, real: str) -> str:
        function, relation, bound = _ANALYTIC[self._name]
        self._require(self._compared(relation, real, bound))
        return self._code.call("double", function, f"double {real}")

    # Booleans, strings and lists

    def bool_relation(self, left: str, right: str) -> str:
        relation = _RELATIONS[self._name]
        return self._code.test(relation if relation in ("eq", "ne") else f"u{relation}", "i1", left, right)

    def bool_negation(self, truth: str) -> str:
        return self._code.let(f"xor i1 {truth}, true")

    def string_relation(self, left: str, right: str) -> str:
        relation = f"i32 {list(_RELATIONS).index(self._name)}"
        holds = self._code.call("i32", "PyObject_RichCompareBool", f"ptr {left}", f"ptr {right}", relation)
        return self._code.test("ne", "i32", holds, 0)

    def string_length(self, text: str) -> str:
        return self._code.doubled(self._code.load("i64", text, SIZE))

    def append(self, text: str, suffix: str) -> str:
        place = self._code.variable("ptr")
        self._code.store("ptr", text, place)
        return self._code.append_at(place, suffix)

    def list_item(self, items: str, index: str) -> str:
        item = self.by_helper(items, index)
        self._require(self._code.test("ne", "ptr", item, "null"))
        return self._code.retain(item)

    def by_helper(self, *args: str) -> str:
        helper = HELPERS[self._name]
        return self._code.call(helper.result, self._name, *map("{} {}".format, helper.params, args))

    # Objects and futures

    def identity(self, left: str, right: str) -> str:
        return self._code.test("eq", "ptr", left, right)

    def has_class(self, value: str, cls: str) -> str:
        return self._code.has_type(value, cls)

    def is_activation(self, value: str) -> str:
        kinds = "@Generator", self._symbols.named("Continuation")
        return self._code.let(f"or i1 {', '.join(self._code.has_type(value, kind) for kind in kinds)}")

    def _cog_of(self, this: str) -> str:
        return self._code.load("ptr", this, self._layout.cog)

    def near(self, other: str, this: str) -> str:
        self._require(self._code.test("ne", "ptr", other, "@None"))
        return self.identity(self._cog_of(other), self._cog_of(this))

    def resolved(self, future: str) -> str:
        code = self._code
        self._require(code.has_type(future, self._symbols.named("Future")))
        return code.test("ne", "i32", code.load("i32", future, self._layout.done), self._layout.not_done)

    def future_value(self, future: str) -> str:
        self._require(self._code.has_type(future, self._symbols.named("Future")))
        self._require(self._is_none(future, self._layout.error))
        return self._code.retain(self._code.load("ptr", future, self._layout.value))

    def _is_unwanted(self, this: str) -> str:
        """The opposite of `Cog.is_wanted`."""
        cog = self._cog_of(this)
        return self._code.both(self._is_none(cog, self._layout.first), self._is_none(cog, self._layout.dirty))

    def must_yield(self, this: str) -> str:
        self._require(self._is_unwanted(this))
        return "false"

    def assigned(self, this: str, _: str) -> str:
        self._code.leave_unless(self._is_none(this, self._layout.watches), self._otherwise, "")
        return "false"

    def can_answer(self, this: str, target: str, cls: str) -> str:
        """As `Calls.call_inlined` decides, and only if the target has no guards to review afterwards."""
        code, layout = self._code, self._layout

        def is_free(otherwise: Block) -> str:
            code.leave_unless(code.has_type(target, cls), otherwise)
            is_idle = code.test("eq", "i32", code.load("i32", self._cog_of(target), layout.busy), layout.not_busy)
            return code.both(code.both(is_idle, self._is_none(target, layout.watches)), self._is_unwanted(this))

        return code.mostly("i1", is_free, lambda: "false")

    # Profiling

    def _profile_word(self, first: int, index: str) -> str:
        return self._code.let(f"mul i64 {self._code.let(f'add i64 {index}, {first}')}, {WORD}")

    def _set_in_profile(self, word: int, number: str, *cleared: int) -> str:
        for index, content in ((word, self._code.untagged(number)), *((each, "0") for each in cleared)):
            self._code.store("i64", content, "@profile", WORD * index)
        return "0"

    def _take_due_sample(self) -> None:
        """Before the stack changes, while it is still the one that spent the time."""
        self._require(self._code.test("eq", "i32", self._code.call("i32", "PyErr_CheckSignals"), 0))

    def count_call(self, probe: str) -> str:
        self._code.add_to("@profile", self._profile_word(profiler.CALLS, self._code.untagged(probe)), 1)
        return "0"

    def enter(self, probe: str) -> str:
        code, last = self._code, profiler.MOST_FUNCTIONS - 1
        self._take_due_sample()
        depth = code.load("i64", "@profile", WORD * profiler.DEPTH)
        index = self._select("i64", code.test("slt", "i64", depth, last), depth, str(last))
        code.store("i64", code.untagged(probe), "@profile", self._profile_word(profiler.FUNCTIONS, index))
        code.add_to("@profile", WORD * profiler.DEPTH, 1)
        return code.doubled(depth)

    def leave(self, depth: str) -> str:
        self._take_due_sample()
        return self._set_in_profile(profiler.DEPTH, depth)

    def within(self, context: str) -> str:
        self._take_due_sample()
        return self._set_in_profile(profiler.CONTEXT, context, profiler.DEPTH, profiler.CALLING)

    def calling(self, context: str) -> str:
        return self._set_in_profile(profiler.CALLING, context)
