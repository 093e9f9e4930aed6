"""Statements. Any can stand wherever ABS allows it, with or without braces.

To that end the variables that they use exist as fields too, and in the main block as locals. Every call spends fuel,
and a value that has grown long is replaced, so a program always ends soon.
"""

from typing import NamedTuple

from support.generator.expressions import Scope

MACHINE = 'new DeploymentComponent("m", map[Pair(Speed, 3), Pair(Bandwidth, 5/2)])'
_SCHEDULERS = ["defaultscheduler(queue)", "randomscheduler(queue)", "newest(queue)", "by(queue, a)"]
_GROWING = {"String": "{0} + {1}", "Int": "{0} * {1}", "Float": "{0} + {1}", "List": "concatenate({0}, {1})"}


class Place(NamedTuple):
    depth: int
    scope: Scope
    this: str = "this"
    may_wait: bool = True
    may_create: bool = True
    """Not in an init block, which would never stop."""


class Statements:
    """A feature is a method, which gives weighted makers of statements."""

    def __init__(self, values, features, classes, methods, is_sequential):
        self.chance, self.pick, self.values = values.chance, values.pick, values
        self.features, self.classes, self.methods = features, classes, methods
        self.is_sequential = is_sequential
        """Whether only one task may be under way at a time."""
        self.passed = self.pick([*_GROWING, values.element])
        """The kind that the method `exchange` takes and gives."""

    def block(self, at, length=2):
        return "{\n" + "\n".join(self.statement(at) for _ in range(self.chance.randint(1, length))) + "\n}"

    def body(self, at):
        at = at._replace(depth=at.depth - 1)
        return self.block(at) if self.chance.random() < 0.5 else self.statement(at)

    def statement(self, at, feature=None):
        kinds = [feature] if feature else ["basics", *(each for each in self.features if hasattr(self, each))]
        makers = [maker for kind in kinds for maker in getattr(self, kind)(at)]
        if at.depth > 0 and not feature and self.chance.random() < 0.35:
            makers = self.compound(at)
        weights, makers = zip(*makers, strict=True)
        # Rare statements must turn up in rare places too.
        return self.chance.choices(makers, weights if at.may_wait and at.this == "this" else None)[0]()

    def call(self, operator, at):
        target, other = self.pick(["peer", "peer", "friend", at.this]), self.pick(["peer", at.this, "friend"])
        future = self.pick(["f", "g", "kept"])
        return f"{target}{operator}m{self.chance.randrange(self.methods)}(fuel - 1, {other}, {future})"

    def scheduler(self):
        return f"[Scheduler: {self.pick(_SCHEDULERS)}] " if "schedulers" in self.features else ""

    def new(self, how=""):
        return f"new {how}{self.pick(self.classes)}({self.values.small(1)}, peer)"

    def assignment(self, kind, target, value):
        """It prints the value, or leaves that to later statements."""
        check = self.pick(["tells", "tells", "tells", "isLong"])
        return f"{target} = {value}; if ({check}({target})) {target} = {self.values.literal(kind)};"

    def computation(self, at, rule=None):
        values = self.values
        rule = rule or self.pick(values.rules)
        kind = values.kind_of(rule)
        value = values.by(rule, kind, at.scope)
        if self.chance.random() < 0.4:
            done = f"println(toString({value}));"
        else:
            done = f"{{ {self.assignment(kind, values.variable(kind, at.scope), value)} }}"
        if self.chance.random() < 0.3:
            return done
        caught = values.fresh()
        return f"try {done} catch {caught} => println(toString({caught}));"

    def basics(self, at):
        pick, small, field = self.pick, self.values.small, self.pick("ab")
        own = "destiny == f" if at.may_create else "b"  # An init block is no task.
        makers = [
            (10, lambda: self.computation(at)),
            (3, lambda: f"{field} = {small()};"),
            (2, lambda: f"{field} = {field} + 1;"),
            (0.7, lambda: f"Int {self.values.fresh()} = {small()};"),
            (0.5, lambda: "skip;"),
            (0.5, lambda: f"println(toString({own}));"),
            (1, lambda: f"print(toString({small()}));"),
            (1, lambda: f"println(`${at.this}$ $a$ $x$ ${pick(['b', 'now()', 'deadline()', own])}$`);"),
        ]
        if not self.is_sequential:
            makers += [(3, lambda: f"{pick(['g = ', 'kept = ', ''])}{self.call('!', at)};")]
        if at.may_wait:
            makers += [
                (2, lambda: f"x = await {self.call('!', at)};"),
                (1, lambda: f"{pick(['', 'x = ', 'b = '])}{self.call('.', at)};"),
                (1.5, lambda: "suspend;"),
            ]
        return makers

    def compound(self, at):
        v, pick, small = self.values.fresh(), self.pick, self.values.small

        def test():
            return self.values.test(at.scope)

        def catch():
            branch = f"{pick(['_', '_', 'Oops(_)'])} => {self.body(at)}"
            return pick([f"{{ Oops(1) => skip; {branch} }}", branch])

        def final():
            return f" finally {self.body(at._replace(may_wait=False))}" if self.chance.random() < 0.5 else ""

        def items():
            return pick([f"range(1, {small(0)} % 3)", f"range({small(0)} % 2, 1)", "list[a, 2]"])

        return [
            (1.5, lambda: f"if ({test()}) {self.body(at)} else {self.body(at)}"),
            (1.5, lambda: f"if ({test()}) {self.body(at)}"),
            (1.5, lambda: f"{{ Int {v} = 0; while ({v} < 2) {{ {v} = {v} + 1; {self.body(at)} }} }}"),
            (1, lambda: f"while (random(5) < 2) {self.body(at)}"),
            (1.5, lambda: f"foreach ({v}{pick(['', f', i{v}'])} in {items()}) {self.body(at)}"),
            (1, lambda: f"switch ({small(1)}) {{ 0 => {self.body(at)} a => skip; {pick('_1')} => x = 1; }}"),
            (2, lambda: f"try {self.body(at)} catch {catch()}{final()}"),
        ]

    def futures(self, at):
        future, small = self.pick(["f", "g", "g", "kept"]), self.values.small
        sent = [] if self.is_sequential else [(5, lambda: f"{self.pick(['g', 'kept'])} = {self.call('!', at)};")]
        return [(1, lambda: "kept = g;"), *sent] + at.may_wait * [
            (2, lambda: f"{{ g = {self.call('!', at)}; await g?; x = g.get; }}"),
            (2, lambda: f"{{ await {future}?; x = {future}.get; }}"),
            (2, lambda: f"await {future}?;"),
            (1, lambda: f"if ({small(0)} < 2) await {future}?; else x = {future}.get;"),
            (1, lambda: f"x = {future}.get;"),
            (1, lambda: f"await f? & g? & {future}?;"),
        ]

    def guards(self, at):
        values, future, field = self.values, self.pick(["f", "g", "kept"]), self.pick("ab")

        def woken():
            kind, old = self.passed, values.fresh()
            watched = values.field(kind)
            start = f"{values.type_of(kind)} {old} = {watched}; {at.this}!exchange({old});"
            return f"{{ {start} await {watched} != {old}; }}"

        return [(2, lambda: f"{field} = {field} + 1;")] + at.may_wait * [
            (3, lambda: f"await {values.test(at.scope._replace(has_effects=False))};"),
            (2, lambda: f"await {field} {self.pick(['>=', '>=', '==', '<='])} {self.pick(['fuel', 'x'])};"),
            (1, lambda: f"await down(3, {field}) >= 0 & {future}?;"),
            (1, lambda: f"await {future}? & {field} >= 0 & duration({self.pick('012')}, 3);"),
            (3 * (not self.is_sequential), woken if not self.is_sequential else lambda: "await True;"),
        ]

    def time(self, at):
        sent = f"{self.pick(['x = await '] + [''] * (not self.is_sequential)) if at.may_wait else ''}"
        makers = [(1, lambda: f"x = {self.values.small()} + random(3);")]
        if sent or not self.is_sequential:
            makers.append((2, lambda: f"[Deadline: Duration(3)] {sent}{self.call('!', at)};"))
        return makers + at.may_wait * [
            (0.5, lambda: "await timeValue(now()) >= a;"),
            (2, lambda: "duration(1/2);"),
            (2, lambda: f"await duration({self.pick(['1', '1, 2', '0'])});"),
        ]

    def failures(self, at):
        makers = [(2, lambda: f"assert {self.values.test(at.scope)};")]
        makers += at.may_wait * [(3, lambda: f"throw Oops({self.values.small(1)});" if at.depth < 2 else "skip;")]
        return makers + (not self.is_sequential) * [(1.5, lambda: "die Oops(9);" if at.depth < 2 else "skip;")]

    def creation(self, at):
        makers = [(3, lambda: f"friend = {self.new()};"), (4, lambda: f"friend = {self.new('local ')};")]
        return makers * at.may_create + [(0.5, lambda: "friend = peer;")]

    def inlining(self, at):
        v = self.values.fresh()
        escaping = f"{{ Pure {v} = new Plain(a); println(toString({v})); {v}!apply(x); }}"
        return [(6, lambda: self._brief_call(at)), (3, lambda: escaping)]

    def _brief_call(self, at):
        """A new COG that gets one call, in the spellings that the compiler must see through."""
        pick, v = self.pick, self.values.fresh()
        sent = f"apply(i{v} + {self.values.small(1)})"
        between = pick(["", "skip;", f"Int {v}d = {self.values.small(1)};", "x = x + 1; g = f;"])
        calls = [f"x = {v}.{sent};", f"g = {v}!{sent};"]
        if at.may_wait:
            calls += [f"x = await {v}!{sent};", f"g = {v}!{sent}; await g?; x = g.get;"] * 2
        made = f"Pure {v} = new {pick(['Plain(a)', 'Helped()', 'Prepared(b)'])};"
        return f"foreach (i{v} in range({pick('011')}, 5)) {{ {made} {between} {pick(calls)} }}"

    def grown(self, kind, target, operand):
        shape = _GROWING.get(kind, "{1}")
        shape = self.pick([shape, shape, "`${0}$${1}$.`", '{0} + {1} + "."']) if kind == "String" else shape
        return self.assignment(kind, target, shape.format(target, operand))

    def aliases(self, at):
        """An update in place must not show through another name for the same value."""
        values, kind, old = self.values, self.pick(["String", self.passed, self.passed]), self.values.fresh()

        def update():
            target = values.variable(kind, at.scope)
            change = self.grown(kind, target, self.pick([target, old, values.variable(kind, at.scope)]))
            return f"{{ {values.type_of(kind)} {old} = {target}; {change} println(toString({old})); }}"

        def alone():
            target = values.variable(kind, at.scope)
            return f"{{ {self.grown(kind, target, target)} }}"

        def exchange():
            callee = self.pick([f"{at.this}.", f"{at.this}.", f"await {at.this}!", "await peer!"])
            given = f"{callee}exchange({values.field(self.passed)})"
            return f"{{ {self.assignment(self.passed, values.variable(self.passed, at.scope), given)} }}"

        return [(4, update), (4, alone)] + at.may_wait * [(5, exchange)]

    def resources(self, at):
        pick, small, v = self.pick, self.values.small, self.values.fresh()

        def paid():
            return pick(["skip;", f"a = {small(1)};", f"{self.call('!', at)};", f"x = {self.call('.', at)};"])

        def sent():
            return pick([self.call("!", at), f"x = await {self.call('!', at)}", f"x = {self.call('.', at)}"])

        return [(1, lambda: "thisDC()!incrementResources(1, Speed);")] + at.may_wait * [
            (6, lambda: f"[Cost: {small(1)} % 9 / 2] {paid()}"),
            (4, lambda: f"[DataSize: {small(0)} % 5] {sent()};"),
            (1.5, lambda: f"{{ DC {v} = {MACHINE}; [DC: {v}] {self.scheduler()}friend = {self.new()}; }}"),
            (1, lambda: f"{{ Rat {v} = await thisDC()!load(Speed, 2); println(toString({v})); }}"),
        ]

    def deeply_nested(self, at):
        """Nested too deeply for Python, which then makes parts of the method and of the expression."""
        inner = self.block(at._replace(depth=0), 3)[1:-1]
        if self.chance.random() < 0.3:
            inner += f" x = {'-(' * 32}{self.values.small(1)}{')' * 32};"
        layers = ["try {{ {} }} catch Oops(7) => skip;"] * 5 + ["foreach (i{1} in range(1, 1)) {{ {0} }}"]
        for _ in range(16):
            inner = self.pick(layers).format(inner, self.values.fresh())
        return inner
