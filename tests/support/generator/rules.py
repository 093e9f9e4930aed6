"""The shapes of pure expressions, by the feature that they belong to.

A rule is its kind and its text. `#Kind` is a hole for an expression of that kind, and `#Kind=` repeats the last such
operand, so that both are one object. `@Kind` is the kind's type, and `~` makes a name fresh. `E` is the kind of element
that a program keeps in its collections, and a rule of kind `T` fits any hole. A `Small` is an Int that may size things.
"""

from typing import NamedTuple


class Rule(NamedTuple):
    feature: str
    kind: str
    text: str


TYPES = {
    **{kind: kind for kind in ("Int", "Rat", "Float", "Bool", "String", "Tree", "Actor")},
    "Small": "Int",
    "Future": "Fut<Int>",
    "Ints": "List<Int>",
    "List": "List<@E>",
    "Set": "Set<@E>",
    "Map": "Map<@E, Int>",
    "Maybe": "Maybe<@E>",
}
ELEMENTS = ["Int", "Int", "Rat", "Float", "Float", "String", "Bool", "Tree", "Ints", "Actor"]

_EDGES = [
    edge + step for edge in (1 << 30, 1 << 31, 1 << 53, 1 << 60, 1 << 62, 1 << 63, 1 << 64) for step in (-1, 0, 1)
]
_WORDS = [0, 1, 1, 2, 3, 5, 6, 256, 257, 3037000500, *_EDGES, (1 << 62) - 1, 1 << 62]
_INFINITY = "(1.0e308 * 10.0)"
_FLOATS = ["0.0", "0.5", "1.0", "2.5", "0.1", "1.0e308", "5.0e-324", "4611686018427387904.0", "9.223372036854775808e18"]
LITERALS = {
    "Small": ["0", "1", "2", "3"],
    "Int": [*map(str, _WORDS), *(f"(-{each})" for each in _WORDS)],
    "Rat": ["(1/2)", "(-7/3)", "(6/3)", "(4611686018427387904/3)", "(1/4611686018427387905)", "0", "#Int"],
    "Float": [
        *_FLOATS,
        *(f"(-{each})" for each in _FLOATS),
        _INFINITY,
        f"(-{_INFINITY})",
        *[f"({_INFINITY} * 0.0)"] * 3,
    ],
    "Bool": ["True", "False"],
    "String": ['""', '"a"', '"ab"', '"b\\"\\n"', '"é"', '"€𝄞"', '"{0}%s"'],
    "Tree": ["Leaf", "Bud", "Node(Leaf, #Int, Bud)"],
    "Actor": ["friend", "peer"],
    "Future": ["f", "g"],
    "Ints": ["range(1, 0)", "list[#Int]", "list[2, 1]"],
    "List": ["tail(list[#E])", "list[#E]", "list[#E, #E]"],
    "Set": ["set[#E]", "set[#E, #E]"],
    "Map": ["map[Pair(#E, 1)]", "map[Pair(#E, 1), Pair(#E, 2)]"],
    "Maybe": ["Just(#E)", "lookup(map[Pair(0, #E)], 1)"],
}

DECLARATIONS = {
    "Oops": "exception Oops(Int);",
    "Tree|Leaf|Bud|Node": "data Tree = Leaf | Bud | Node(Tree before, Int label, Tree behind);",
    "Tag": "interface Tag {}",
    "nobody": "def Actor nobody() = null;",
    "nothing": "def Fut<Int> nothing() = null;",
    "weight": "def Int weight(Tree t) = case t { Node(l, n, r) => weight(l) + n + weight(r) | _ => 0 };",
    "mirrored": """def Tree mirrored(Tree t, Int n) =
    when t == Leaf then t else Node(mirrored(behind(t), n - 1), label(t) % n, before(t));""",
    "merged": """def List<A> merged<A>(List<A> p, List<A> q) = case Pair(p, q) { Pair(Nil, _) => q | Pair(_, Nil) => p
    | Pair(Cons(x, xs), Cons(y, ys)) => when x <= y then Cons(x, merged(xs, q)) else Cons(y, merged(p, ys)) };""",
    "onto": "def List<A> onto<A>(List<A> p, List<A> q) = case p { Nil => q | Cons(x, xs) => onto(xs, Cons(x, q)) };",
    "down": "def Int down(Int n, Int sum) = when n <= 0 then sum else down(n - 1, sum + n);",
    "isOdd": "def Bool isOdd(Int n) = n > 0 && isEven(n - 1); def Bool isEven(Int n) = n <= 0 || isOdd(n - 1);",
    "swapped": "def A swapped<A>(Int n, A p, A q) = when n <= 0 then p else swapped(n - 1, q, p);",
    "ordered": "def List<Bool> ordered<A>(A p, A q) = list[p < q, p >= q, p == q];",
    "greater": "def A greater<A>(A p, A q) = max(p, q);",
    "twice": "def B twice<A, B>(f, g)(A value) = g(f(value));",
    "after": "def Int after(Int n, Int step) = n + step;",
    "combined": "def A combined<A>(f)(A p, A q) = f(f(p, q), q);",
    "summed": "def Bool summed<A>(f)(A p, A q) = f(p) + f(q) < f(q) || f(p) == f(q);",
    "negated": "def String negated<A>(f)(A p) = toString(-f(p) * f(p) - f(p));",
    "nested": "def Int nested(f)(Int n) = when n <= 0 then f(n) else nested((Int k) => f(k) + n)(n - 1);",
    "isLong": "def Bool isLong<A>(A v) = strlen(toString(v)) > 150;",
    "tells": "def Bool tells<A>(A v) = let String s = toString(v), Unit told = println(s) in strlen(s) > 150;",
    "outside": "def Int outside(Int n, String s) = builtin;",
    "rows": 'def List<Int> rows(Int n) = builtin(sqlite3, "rows.db", "SELECT n FROM t WHERE n < ?", n);',
    "newest": "def Process newest(List<Process> queue) = head(reverse(queue));",
    "by": """def Process by(List<Process> queue, Int n) =
    let Unit told = println(toString(map((Process p) => Triple(method(p), arrival(p), proc_deadline(p)))(queue)))
    in nth(queue, abs(n) % (length(queue) + 1));""",
    "Plain": """class Plain(Int base) implements Pure {
    Int last = 1; [Atomic] Int apply(Int n) { if (n > 2) last = n; return last + base % n; } }""",
    "Helped": """class Helped implements Pure {
    Int last = 1; [Atomic] Int part(Int n) { last = last + n; return 7 % n; }
    [Atomic] Int apply(Int n) { Int r = this.part(n); return r + last; } }""",
    "Prepared": """class Prepared(Int base) implements Pure {
    Int last = base + 1; [Atomic] Int apply(Int n) { return last % n; } }""",
    "Pure": "interface Pure { [Atomic] Int apply(Int n); }",
}
"""By the names that call for them. A program has only those that it uses."""


def _operators(kind, operators, result=None):
    return [f"{result or kind}: (#{kind} {operator} #{kind})" for operator in operators.split()]


_RELATIONS = "== != < <= > >="
_TEXTS = {
    "words": [
        *_operators("Int", "+ - * %"),
        *_operators("Int", _RELATIONS, "Bool"),
        *["Int: (#Int + #Int=)", "Int: (#Int * #Int=)", "Int: (-#Int)", "Int: truncate(#Int / #Int)"],
        *["Int: max(#Int, #Int)", "Int: min(#Int, #Int)", "Int: truncate(abs(#Int))", "Int: (#Int - 1)"],
    ],
    "rationals": [
        *_operators("Rat", "+ - * / %"),
        *_operators("Rat", "== < >=", "Bool"),
        *["Rat: (-#Rat)", "Rat: abs(#Rat)", "Rat: max(#Rat, #Int)", "Rat: pow(#Rat, #Small % 3)", "Rat: (#Int / #Int)"],
        *["Int: truncate(#Rat)", "Int: numerator(#Rat)", "Int: denominator(#Rat)", "Int: truncate(#Rat / #Rat)"],
    ],
    "floats": [
        *_operators("Float", "+ - * / %"),
        *_operators("Float", _RELATIONS, "Bool"),
        *["Float: (-#Float)", "Float: abs(#Float)", "Float: max(#Float, #Float)", "Float: min(#Float, #Float)"],
        *["Float: float(#Rat)", "Float: float(#Int)", "Float: sqrt(#Float)", "Float: log(#Float)"],
        *["Float: exp(#Float)", "Int: floor(#Float)", "Int: ceil(#Float)", "Rat: rat(#Float)"],
        "Bool: (#Float == #Float=)",
    ],
    "logic": [*_operators("Bool", f"&& || {_RELATIONS}"), "Bool: (!#Bool)", "Bool: isOdd(#Small % 6)"],
    "strings": [
        *_operators("String", _RELATIONS, "Bool"),
        *[
            "String: (#String + #String)",
            "String: (#String + #String=)",
            "String: toString(#E)",
            "Int: strlen(#String)",
        ],
        *["String: (let @E e~ = #E, String s~ = #String in `$s~$-$e~$`)", "String: substr(#String, #Small, 1)"],
    ],
    "lists": [
        *["List: Cons(#E, #List)", "List: tail(#List)", "List: reverse(#List)", "List: concatenate(#List, #List)"],
        *["List: concatenate(#List, #List=)", "List: without(#List, #E)", "List: copy(#E, #Small % 4)"],
        *["List: appendright(#List, #E)", "List: list[#E, #E=, #E=, #E=, #E, #E=, #E=, #E=, #E=]", "E: head(#List)"],
        *["E: nth(#List, #Small)", "E: nth(#List, #Int)", "Int: length(#List)", "Bool: isEmpty(#List)"],
        *["Ints: range(#Small % 4, #Small % 4)", "Ints: (let Int n~ = #Int in range(n~, n~ + #Small % 3))"],
    ],
    "sets": [
        *["Set: set(#List)", "Set: Insert(#E, #Set)", "Set: insertElement(#Set, #E)", "Set: remove(#Set, #E)"],
        *["Set: union(#Set, #Set)", "Set: intersection(#Set, #Set)", "Set: difference(#Set, #Set)", "E: take(#Set)"],
        *["Maybe: takeMaybe(#Set)", "List: elements(#Set)", "Int: size(#Set)", "Bool: contains(#Set, #E)"],
        *["Bool: isSubset(#Set, #Set)", "Set: (case #Set { Insert(e~, r~) => r~ | EmptySet => #Set })"],
        "E: snd(next(#Set))",
    ],
    "maps": [
        *["Map: InsertAssoc(Pair(#E, #Int), #Map)", "Map: insert(#Map, Pair(#E, #Int))", "Map: put(#Map, #E, #Int)"],
        *["Map: removeKey(#Map, #E)", "Map: map(entries(#Map))", "Set: keys(#Map)", "Ints: values(#Map)"],
        *["Bool: emptyMap(#Map)", "Bool: isJust(lookup(#Map, #E))", "Int: lookupDefault(#Map, #E, #Int)"],
        *["Int: lookupUnsafe(#Map, #E)", "Maybe: lookupReverse(#Map, #Small)"],
        "E: (case #Map { InsertAssoc(Pair(k~, _), _) => k~ })",
    ],
    "data": [
        *[
            "Tree: Node(#Tree, #Int, #Tree)",
            "Tree: Node(#Tree, 1, #Tree=)",
            "Tree: before(#Tree)",
            "Int: weight(#Tree)",
        ],
        *["Tree: mirrored(#Tree, #Small)", "List: merged(#List, #List)", "List: onto(#List, #List=)"],
        *["Bool: (#Tree == Bud)", "Maybe: Just(#E)", "E: fromJust(#Maybe)", "T: fst(Pair(#T, #E))"],
        "T: (case #Tree { Node(Node(_, n~, _), n~, _) => #T | Node(_, 1, Bud) => #T | Leaf => #T })",
        "T: (case Pair(#T, #T) { Pair(p~, p~) => #T | Pair(_, q~) => q~ })",
        'T: (case Pair(#Bool, #String) { Pair(True, _) => #T | Pair(False, "a") => #T | _ => #T })',
        "E: (case #List { Cons(_, Cons(e~, _)) => e~ | Cons(e~, Nil) => e~ | Nil => #E })",
    ],
    "order": [
        *[f"Bool: (#{kind} {relation} #{kind})" for kind in ("E", "List") for relation in ("==", "<", ">=")],
        *["Bool: (#Map != #Map)", "Bool: (#Set <= #Set)", "Bool: (#Maybe > #Maybe=)", "List: max(#List, #List)"],
        *["Maybe: min(#Maybe, #Maybe)", "String: toString(ordered(#E, #E))", "E: greater(#E, #E)"],
    ],
    "functions": [
        *["T: (when #Bool then #T else #T)", "T: (let @T v~ = #T in when #Bool then v~ else #T)"],
        *["T: swapped(#Small % 4, #T, #T)", "Int: down(#Small % 9, #Int)"],
        *["T: #Function(#Small % 4, #T, #T)", "T: #Function(3, #T, #T=)"],
    ],
    "partial": [
        *["List: map((@E e~) => when #Bool then e~ else #E)(#List)", "List: filter((@E e~) => e~ < #E)(#List)"],
        *["T: foldr((@E e~, @T v~) => when e~ == #E then #T else v~)(#List, #T)", "Int: foldl(after)(#Ints, #Int)"],
        *["Int: twice((@E e~) => list[e~, #E], length)(#E)", "Float: combined(max)(#Float, #Float)"],
        *["Int: nested((Int n~) => n~ + #Int)(#Small % 3)", "Bool: summed((Int n~) => #String)(1, 2)"],
        *["Bool: summed((Float r~) => r~)(#Float, #Float)", "Bool: summed((Rat r~) => r~ * #Int)(#Rat, #Rat)"],
        *["String: negated((Float r~) => r~)(#Float)", "String: negated((Int n~) => n~)(#Int)"],
    ],
    "objects": [
        *[
            "Bool: (#Actor == #Actor)",
            "Bool: (#Actor != null)",
            "Bool: (#Actor < #Actor)",
            "Bool: (#Future == #Future)",
        ],
        *["Bool: (#Actor implements Tag)", "Actor: ((#Actor as Tag) as Actor)", "String: toString(#Future)"],
    ],
    "time": ["Rat: timeValue(now())", "String: toString(deadline())", "Int: random(#Small)"],
    "statistics": [
        *["Rat: exponential(#Small)", "Rat: normal(#Rat, 0.5)", "Rat: uniform(-1, #Small)", "Int: poisson(9 * #Small)"],
        *["Int: weighted(list[Pair(#Int, 1/3), Pair(#Int, #Small)])", "Int: sum(#Ints)", "List: sort(#List)"],
        *["Rat: quantile(#Ints, 1/3)", "Float: mean(list[#Float, #Float])"],
        *['String: toString(observe("a", #Rat))', "String: toString(observe(toString(#Bool), #Float))"],
    ],
    "input": ["String: readln()", "Int: outside(#Int, #String)", "Ints: rows(#Small)", "Int: ms_since_model_start()"],
}
RULES = [Rule(feature, *text.split(": ", 1)) for feature, texts in _TEXTS.items() for text in texts]
OF_VALUES = list(_TEXTS)
WITH_EFFECTS = ("time", "statistics", "input")
