"""Seeded programs that are small enough to try every schedule of, and dense in what makes schedules differ."""

from random import Random

_METHODS = 3
_HEAD = """import * from ABS.Scheduler;
exception Oops;
def Process newest(List<Process> queue) = head(reverse(queue));
interface I { Int m0(I o); Int m1(I o); Int m2(I o); Unit show(); }
"""


class _Writer:
    def __init__(self, seed, loops):
        self.loops = loops
        self.chance = Random(seed)
        self.pick = self.chance.choice
        self.count = 0
        # Each program has a few features often, so that they meet.
        self.weights = [self.pick([0, 0, 1, 3]) for _ in range(24)]

    def field(self):
        return self.pick("aab")

    def condition(self):
        simple = f"{self.field()} {self.pick(['== 0', '== 0', '!= 1', '< 2', '> 0'])}"
        return self.pick([simple, simple, simple, f"{simple} {self.pick(['&&', '||'])} b == {self.pick('01')}"])

    def window(self):
        return f"duration({self.pick(['0, 1', '1, 2', '1, 3', '2, 3'])})"

    def call(self, method, mark="!"):
        """Only of later methods, so a program always ends."""
        target, argument = self.pick(["o", "o", "this"]), self.pick(["this", "o"])
        return f"{target}{mark}m{self.chance.randrange(method + 1, _METHODS)}({argument})"

    def statement(self, method):
        self.count += 1
        v, field = f"v{self.count}", self.field()
        kinds = [
            f"{field} = {self.pick(['0', '1', '1', 'a + 1', '1 - b', 'b'])};",
            f"{field} = {field} + 1;",
            f"println(`{self.count}:${field}$`);",
            f"await {self.condition()};",
            f"if ({self.condition()}) {self.pick(['skip;', 'b = 1;', 'suspend;'])}",
            "suspend;",
            self.pick([f"assert {self.condition()};", f"if ({self.condition()}) throw Oops;"]),
            self.pick(["await duration(1);", "duration(1);", f"await duration(1) & {self.condition()};"]),
            self.pick([f"{field} = random(2);", f"if (random(3) == 0) {field} = 1;", "a = random(2) + random(2);"]),
            self.pick([f"await {self.window()};", f"{self.window()};", f"await {self.window()} & {self.condition()};"]),
            self.pick(
                [
                    f"foreach (i in list[1, 2]) {{ suspend; {field} = i; }}",
                    "try { suspend; assert a == 0; } catch _ => suspend; finally b = 1;",
                ]
            ),
            f"if (kept != null) {self.pick(['await kept?;', 'a = kept.get;'])}",
            f"I {v} = new local C(); {v}!m2(o);" if method < 2 else "skip;",
        ]
        if method < _METHODS - 1:
            kinds += [
                f"{self.call(method)};",
                f"kept = {self.call(method)};",
                f"{field} = await {self.call(method)};",
                f"{field} = {self.call(method, '.')};",
                f"Fut<Int> {v} = {self.call(method)}; await {v}? & {self.condition()};",
                f"Fut<Int> {v} = {self.call(method)}; await {v}? & a == 0;",
            ]
            kinds += ["println(toString(kept));"] * (self.chance.random() < 0.2)
        if self.loops and self.chance.random() < 0.4:
            polls = ["suspend;", "await duration(1);", *([f"a = await {self.call(1)};"] * (method < 2))]
            return f"while ({self.condition()}) {self.pick([*polls, 'b = random(2);'])}"
        weights = [0.1 + each for each in self.weights[: len(kinds)]]
        return self.chance.choices(kinds, weights)[0]

    def body(self, method):
        first = self.pick(["", "suspend; ", "await a == 0; ", f"await {self.condition()}; "])
        last = self.pick(["", " a = 1;", " b = 2 * b + a + 1;", f' println("{method}");'])
        return first + " ".join(self.statement(method) for _ in range(self.pick([1, 1, 2]))) + last

    def program(self):
        pick = self.pick
        methods = "\n".join(f"    Int m{n}(I o) {{ {self.body(n)} return a; }}" for n in range(_METHODS))
        run = pick(["", "", "", "Unit run() { b = 1; suspend; a = a + 1; }"])
        recover = pick(["", "", "recover { Oops => b = 2; }"])
        scheduler = pick([""] * 6 + ["[Scheduler: newest(queue)]", "[Scheduler: defaultscheduler(queue)]"])
        calls = " ".join(
            f"Fut<Int> f{n} = {pick('xxxy')}!m{pick('00112')}({pick('xxy')});" for n in range(pick([2, 3]))
        )
        ending = pick(["", "", "await f0?; x!m2(y);", "Int r = f1.get; println(toString(r));"])
        fields = "Int a = 0; Int b = 0; Fut<Int> kept;"
        main = f"{scheduler} I x = new C(); I y = new C(); {calls} {ending} await duration(19); x!show(); y!show();"
        methods += "\n    Unit show() { println(`$a$ $b$`); }"
        return f"{_HEAD}class C implements I {{\n    {fields}\n{methods}\n    {run} {recover}\n}}\n{{ {main} }}\n"


def small_program(seed, loops=False):
    """With `loops` it may poll, and need not end."""
    return _Writer(seed, loops).program()
