"""Seeded programs with a parameter, dense in what a cost bound has to account for. Most of them end."""

from random import Random

_METHODS = 3
_HEAD = """exception Oops;
def Int n() = SIZE;
data Tree = Leaf | Node(Tree, Int, Tree);
def List<A> twice<A>(List<A> xs) = case xs { Nil => Nil | Cons(x, rest) => Cons(x, Cons(x, twice(rest))) };
def Tree chain(Int k) = when k <= 0 then Leaf else Node(Leaf, k, chain(k - 1));
def Int less(Int k) = when k > 2 then less(k - 2) else k;
interface I { Int m0(I o, Int p); Int m1(I o, Int p); Int m2(I o, Int p); Unit walk(Tree t); }
"""


class _Writer:
    def __init__(self, seed):
        self.chance = Random(seed)
        self.pick = self.chance.choice
        self.count = 0
        # Each program has a few features often, so that they meet.
        self.weights = [self.pick([0, 0, 1, 3]) for _ in range(40)]

    def number(self):
        simple = self.pick(["p", "p", "x", "a", "k", "n()", "2", "length(xs)", "length(q)"])
        shapes = [
            "#",
            "#",
            "#",
            "# - 1",
            "# + 2",
            "2 * #",
            "truncate(# / 2)",
            "# % 3",
            "max(#, 1)",
            "abs(#)",
            "less(#)",
            "0 - #",
            "random(max(#, 1))",
        ]
        return self.pick(shapes).replace("#", simple)

    def items(self):
        simple = self.pick(["xs", "xs", "q", f"range(1, {self.number()})", "list[2, x]"])
        shapes = [
            "#",
            "#",
            "#",
            "Cons(p, #)",
            "twice(#)",
            "reverse(#)",
            "without(#, 1)",
            "concatenate(#, xs)",
            "elements(set(#))",
            "filter((Int y) => y > 1)(#)",
        ]
        return self.pick(shapes).replace("#", simple)

    def condition(self):
        return self.pick(
            [
                f"{self.number()} {self.pick(['<', '>', '==', '!=', '>='])} {self.pick('012x')}",
                "q == Nil",
                "random(2) == 0",
            ]
        )

    def call(self, method, mark):
        target = self.pick(["o", "o", "this"] if method >= 0 else ["o"])
        return f"{target}{mark}m{self.chance.randrange(method + 1, _METHODS)}(o, {self.number()})"

    def statement(self, method, depth):
        self.count += 1
        v = f"v{self.count}"
        less, limits = [f"{v} - 1", f"{v} - 2", f"truncate({v} / 2)"], ["a", "p", "k", "length(q)", "k * p"]

        def body():
            return "skip;" if depth == 0 else self.statement(method, depth - 1)

        kinds = [
            lambda: f"x = {self.number()};",
            lambda: f"xs = {self.items()};",
            lambda: self.pick(["a = a + 1;", "a = a - 1;", "a = a + p;", "a = p;", "a = 0;"]),
            lambda: self.pick(["q = Cons(p, q);", "q = appendright(q, 1);", "q = tail(q);", "q = xs;"]),
            lambda: self.pick(["suspend;", "await a >= 0;", "await q != Nil;", "await duration(1, 1);"]),
            lambda: f"if ({self.condition()}) {{ {body()} }} else {{ {body()} }}",
            lambda: f"Int {v} = {self.number()}; while ({v} > 0) {{ {body()} {v} = {self.pick(less)}; }}",
            lambda: f"Int {v} = 0; while ({v} < {self.pick(limits)}) {{ {v} = {v} + 1; {body()} }}",
            lambda: (
                f"foreach ({v} in {self.items()}) {{ {self.pick([body(), f'foreach ({v}j in range(1, {v})) skip;'])} }}"
            ),
            lambda: f"while (a > 0) {{ a = a - 1; {body()} }}",
            lambda: f"while (q != Nil) {{ q = tail(q); {self.pick(['suspend;', 'skip;'])} }}",
            lambda: (
                f"Set<Int> {v} = set(xs); while (hasNext({v})) {{ Int {v}t = take({v}); {v} = remove({v}, {v}t); }}"
            ),
            lambda: f"switch (xs) {{ Nil => skip; Cons({v}, {v}r) => {{ xs = {v}r; x = {v}; }} }}",
            lambda: f"try {{ {body()} {body()} }} catch _ => {{ {body()} }} {self.pick(['', 'finally x = x + 1;'])}",
            lambda: (
                f"if ({self.condition()}) {self.pick(['throw Oops;', 'throw Oops;', 'die Oops;', 'assert x > 0;'])}"
            ),
        ]
        if method + 1 < _METHODS:
            kinds += [
                lambda: f"{self.call(method, '!')};",
                lambda: f"x = {self.call(method, '.')};",
                lambda: f"x = await {self.call(method, '!')};",
                lambda: f"Fut<Int> {v} = {self.call(method, '!')}; await {v}?; x = {v}.get;",
                lambda: (
                    f"I {v} = new {self.pick(['', 'local '])}D({self.number()}); "
                    f"{v}{self.pick('!.')}m2({v}, {self.number()});"
                ),
                lambda: f"o!walk(chain({self.number()}));",
            ]
        if depth == 2 and method >= 0:
            again = self.pick(["p - 1", "p - 2", "truncate(p / 2)"])
            kinds.append(lambda: f"if (p > 0) {self.pick(['this!', 'this.', 'o!'])}m{method}(o, {again});")
            kinds.append(lambda: f"if (a > 0) {{ a = a - 1; this!m{method}(o, p); }}")
        return self.chance.choices(kinds, [0.1 + each for each in self.weights[: len(kinds)]])[0]()

    def body(self, method, most):
        statements = [self.statement(method, 2) for _ in range(self.chance.randint(1, most))]
        return "Int x = 1; List<Int> xs = list[1, 3];\n        " + "\n        ".join(statements)

    def _recovery(self):
        return self.pick(["foreach (i in range(1, a)) skip;", "a = 3; q = list[1];", "o!walk(chain(k));"])

    def program(self):
        methods = [
            f"Int m{index}(I o, Int p) {{ {self.body(index, 2)} return {self.number()}; }}" for index in range(_METHODS)
        ]
        walk = "Unit walk(Tree t) { switch (t) { Node(l, _, r) => { this.walk(l); this!walk(r); } _ => skip; } }"
        recovery = self.pick(["", f"recover {{ _ => {{ I o = this; Int p = 2; {self._recovery()} }} }}"])
        own = f"Unit run() {{ I o = this; Int p = k; {self.body(1, 1)} }}" * (self.chance.random() < 0.3)
        fields = "Int a = k; List<Int> q = Nil;"
        plain = "Int m0(I o, Int p) { return 0; } Int m1(I o, Int p) { return 0; } Unit walk(Tree t) { }"
        calls = [
            f"{self.pick('cd')}!m{self.pick('001')}({self.pick('cd')}, {self.pick(['n()', 'n() - 1', '2'])});"
            for _ in range(self.pick([1, 2]))
        ]
        return "\n".join(
            [
                _HEAD,
                f"class C(Int k) implements I {{ {fields}",
                *(f"    {each}" for each in (*methods, walk, own, recovery)),
                f"}}\nclass D(Int k) implements I {{ {fields} {plain}\n    {methods[-1]} }}",
                f"{{ I c = new C(n()); I d = {self.pick(['c', 'new C(2)', 'new local C(1)'])}; {' '.join(calls)} }}",
            ]
        )


def looping_program(seed, size):
    return _Writer(seed).program().replace("SIZE", str(size))
