"""Seeded, well-typed concurrent ABS programs: guards, forwarded futures, exceptions, time and races.

Every call spends fuel, so a program always ends, though it may end in a deadlock.
"""

from random import Random

_METHODS = 4
_PRELUDE = """
exception Oops(Int);
data Tree = Leaf | Node(Tree, Int, Tree);
def Int weight(Tree t) = case t { Leaf => 0 | Node(l, n, r) => weight(l) + n + weight(r) };
interface Pure { Int apply(Int n); }
class Pure(Int base) implements Pure {
    Int last = 1;
    Int apply(Int n) { if (n > 2) last = n; return last + base % n; }
}
"""


class _Writer:
    def __init__(self, seed):
        self.chance = Random(seed)
        self.names = 0

    def fresh(self):
        self.names += 1
        return f"v{self.names}"

    def number(self, depth=2):
        pick = self.chance.choice
        if depth == 0 or self.chance.random() < 0.4:
            return pick(["a", "b", "x", "fuel", "0", "1", "2", "3"])
        left, right = self.number(depth - 1), self.number(depth - 1)
        return pick(
            [
                f"({left} + {right})",
                f"({left} - {right})",
                f"({left} % (1 + {right}))",
                f"truncate({left} / (2 + {right}))",
                f"(when {left} < {right} then 1 else 2)",
                f"weight(Node(Leaf, {left}, Node(Leaf, {right}, Leaf)))",
                f"(case Pair({left}, {right}) {{ Pair(x, _) => 1 | Pair(p{self.fresh()}, 1) => 2 | _ => 3 }})",
            ]
        )

    def test(self):
        return f"{self.number(1)} {self.chance.choice(['<', '<=', '!=', '>=', '=='])} {self.number(1)}"

    def call(self, operator, target=None):
        pick = self.chance.choice
        target = target or pick(["peer", "peer", "friend", "this"])
        method = f"m{self.chance.randrange(_METHODS)}"
        return f"{target}{operator}{method}(fuel - 1, {pick(['peer', 'this', 'friend'])}, {pick(['f', 'g', 'kept'])})"

    def block(self, depth, length=3):
        return "{\n" + "\n".join(self.statement(depth) for _ in range(self.chance.randint(1, length))) + "\n}"

    def statement(self, depth):
        v, field, pick = self.fresh(), self.chance.choice("ab"), self.chance.choice
        future = pick(["f", "g", "g", "kept"])
        simple = [
            (6, lambda: f"{field} = {self.number()};"),
            (3, lambda: f"{field} = {field} + 1;"),
            (2, lambda: f"x = {self.number()} + random(3);"),
            (5, lambda: f"{pick(['g', 'kept'])} = {self.call('!')};"),
            (3, lambda: f"{self.call('!')};"),
            (1, lambda: f"[Deadline: Duration(3)] {self.call('!')};"),
            (2, lambda: f"x = await {self.call('!')};"),
            (1, lambda: f"x = {self.call('.')};"),
            (3, lambda: f"await {future}?; x = {future}.get;"),
            (0.5, lambda: f"x = {future}.get;"),
            (1.5, lambda: f"await {self.test()};"),
            (1, lambda: f"await {future}? & {field} >= 0 & duration({pick([0, 1, 2])}, 3);"),
            (0.5, lambda: "await timeValue(now()) >= a;"),
            (0.5, lambda: "duration(1/2);"),
            (2, lambda: "suspend;"),
            (2, lambda: "println(`$this$ $a$ $x$ $set[peer, friend]$ $now()$ $deadline()$`);"),
            (1, lambda: f"if ({self.test()}) throw Oops({self.number(1)});"),
            (0.5, lambda: f"assert {self.test()};"),
            (0.2, lambda: f"if ({self.test()}) die Oops(9);"),
            (2, lambda: f"friend = new {pick(['', 'local '])}{pick('AB')}({self.number(1)}, peer);"),
            (2, lambda: f"foreach (i{v} in range(0, 5)) {{ Pure {v} = new Pure(a); x = await {v}!apply(i{v} + b); }}"),
        ]
        compound = [
            (3, lambda: f"if ({self.test()}) {self.block(depth - 1)} else {self.block(depth - 1)}"),
            (1, lambda: f"Int {v} = 0; while ({v} < 2) {{ {v} = {v} + 1; {self.block(depth - 1, 2)} }}"),
            (
                1,
                lambda: (
                    f"switch ({self.number(1)}) {{ 0 => {self.block(depth - 1)} a => skip; "
                    f"{pick(['_', '1'])} => x = 1; }}"
                ),
            ),
            (
                4,
                lambda: (
                    f"try {self.block(depth - 1)} catch {{ Oops(1) => skip; "
                    f"{pick(['_', '_', 'Oops(_)'])} => {self.block(depth - 1, 1)} }}"
                    f"{pick(['', ' finally b = b + 1;'])}"
                ),
            ),
        ]
        weights, makers = zip(*(simple + compound if depth else simple), strict=True)
        return self.chance.choices(makers, weights)[0]()

    def cls(self, name):
        methods = "\n".join(
            f"Int m{index}(Int fuel, Actor peer, Fut<Int> f) {{ "
            "Int x = 0; Fut<Int> g = f; if (kept == null) kept = f;\n"
            f"if (fuel > 0) {self.block(2, 5)} else a = a + 1; return x + a; }}"
            for index in range(_METHODS)
        )
        init = self.chance.choice(["", "{ b = a + 1; }", "{ if (friend == null) friend = this; }"])
        recover = self.chance.choice(["", "recover { Oops(n) => b = n; }", *["recover { _ => a = 0; }"] * 4])
        run = self.chance.choice(["", "Unit run() { suspend; a = a + 1; }"])
        header = f"class {name}(Int a, Actor friend) implements Actor"
        return f"{header} {{ Int b = 0; Fut<Int> kept;\n{init} {recover} {run}\n{methods} }}"


def generate(seed):
    writer = _Writer(seed)
    signatures = " ".join(f"Int m{index}(Int fuel, Actor peer, Fut<Int> f);" for index in range(_METHODS))
    calls = "\n".join(
        f"f = o{writer.chance.randrange(3)}!m{writer.chance.randrange(_METHODS)}(3, o{writer.chance.randrange(3)}, f);"
        for _ in range(5)
    )
    return f"""{_PRELUDE}
interface Actor {{ {signatures} }}
{writer.cls("A")}
{writer.cls("B")}
{{
Actor o0 = new A(0, null); Actor o1 = new B(1, o0); Actor o2 = new A(2, o1);
Fut<Int> f = o0!m0(0, o0, null);
{calls}
{writer.chance.choice(["", "await f?;", "try { Int r = f.get; println(toString(r)); } catch _ => skip;"])}
}}
"""
