"""Programs in the papers' notation, in which any operand may turn out to be of the wrong sort."""

from random import Random

_METHODS = 2
_OPERATORS = ["+", "+", "-", "*", "/", "%", "<", ">=", "==", "!=", "&&", "||"]


def generate_in_the_papers_notation(seed):
    chance = Random(seed)
    pick = chance.choice

    def number(depth=2):
        if depth == 0 or chance.random() < 0.4:
            return pick(["a", "b", "v", "fuel", "1", "1", "2", "3"] * 8 + ["4611686018427387905", "o"])
        operator = pick(_OPERATORS)
        right = pick(["3", "-2"]) if operator == "*" else number(depth - 1)  # Squares would outgrow the memory.
        return f"{pick(['', '', '', '-', '!'])}({number(depth - 1)} {operator} {right})"

    def block(depth):
        return "{ " + " ".join(statement(depth) for _ in range(chance.randint(1, 3))) + " }"

    def statement(depth):
        call = f"m{chance.randrange(_METHODS)}(fuel - 1)"
        simple = [f"{pick('ab')} := {number()};", f"var v = {number()};", "skip;", f"a := {call};", f"spawn {call};"]
        simple += [f"o := new; f := o!{call};", f"await {number(1)};", f"f := this!{call}; await f;", "b := a * 3 % 5;"]
        simple += [f"t := new; {pick(['', 'skip;'])} r := t!leaf({number(1)}); await r; b := r.get;"] * 2
        if depth == 0 or chance.random() < 0.7:
            return pick(simple)
        loop = f"var i{depth} = 3; while (i{depth}) {{ i{depth} := i{depth} - 1; {block(depth - 1)[1:]}"
        return pick([loop, f"if {number(1)} {block(depth - 1)} else {block(depth - 1)}"])

    methods = "\n".join(f"m{n}(fuel) {{ if (fuel > 0) {block(1)} return a + 1; }}" for n in range(_METHODS))
    start = "p := new; f := p!m0(0); await f; h := p!m0(2); spawn m1(2);"
    main = f"main() {{ var fuel = 2; {start} {block(1)[1:-1]} return a; }}"
    return f"leaf(n) {{ c := c + n % 3; return c; }}\n{methods}\n{main}"
