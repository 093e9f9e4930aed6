"""A potential over the parameters as a formula that a bounds file takes, and its growth."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from functools import reduce
from itertools import groupby

from cogrt.cost.models import Amount
from cogrt.inference.linear import Lin, Var
from cogrt.inference.potentials import LOG, NAT, Atom, Polynomial

_Factor = tuple[int, str]
"""Its kind of atom, which orders it, and its text."""
_Sum = dict[tuple[_Factor, ...], Amount]


def _product(first: _Sum, second: _Sum) -> _Sum:
    result: _Sum = {}
    for left, x in first.items():
        for right, y in second.items():
            key = tuple(sorted(left + right, key=lambda each: (each[0] != NAT, each)))
            result[key] = result.get(key, 0) + x * y
    return result


def _product_of(parts: Iterable[_Sum], factor: Amount = 1) -> _Sum:
    first: _Sum = {(): factor}
    return reduce(_product, parts, first)


def _powers(texts: Iterable[str]) -> list[str]:
    return [
        text if count == 1 else f"({text})^{count}" if "^" in text else f"{text}^{count}"
        for text, count in Counter(texts).items()
    ]


def _text(terms: _Sum) -> str:
    def rank(factors: tuple[_Factor, ...]) -> tuple[int, ...]:
        return tuple([-sum(kind == wanted for kind, _ in factors) for wanted in (2, NAT, LOG)])

    words = []
    for factors, amount in sorted(terms.items(), key=lambda each: (rank(each[0]), each[1] < 0, each[0])):
        parts = [str(abs(Fraction(amount)))] * (abs(amount) != 1 or not factors) + _powers(text for _, text in factors)
        words += ["+" if amount > 0 else "-", "*".join(parts)] if amount else []
    if words[:1] == ["-"] and words[-2] == "+" and len(words) == 4:
        words = words[2:] + words[:2]
    return (" ".join(words[1:]) if words[0] == "+" else "-" + " ".join(words[1:])) if words else "0"


class Wording:
    def __init__(self, is_natural: Callable[[Lin], bool], symbols: Mapping[Var, Polynomial]) -> None:
        """`symbols` are those that may be left in a logarithm or an exponent, with their values."""
        self._is_natural = is_natural
        self._symbols = symbols

    def formula(self, polynomial: Polynomial) -> str:
        terms: _Sum = {}
        for monomial, amount in polynomial.items():
            for key, factor in _product_of(map(self._atom, monomial), amount).items():
                terms[key] = terms.get(key, 0) + factor
        return _text(terms)

    def _linear(self, value: Lin) -> _Sum:
        names = {
            var: f"({self.formula(self._symbols[var])})" if var in self._symbols else var.name
            for var in value.variables
        }
        return {**{((NAT, names[var]),): factor for var, factor in value.terms}, (): value.constant}

    def _size(self, value: Lin) -> _Sum:
        return self._linear(value) if self._is_natural(value) else {((NAT, f"nat({_text(self._linear(value))})"),): 1}

    def _atom(self, atom: Atom) -> _Sum:
        size = self._size(atom.inner)
        if atom.kind == NAT:
            return size
        if atom.kind != LOG:
            exponent = text if " " not in (text := _text(size)) and "*" not in text else f"({text})"
            return {((atom.kind, f"{atom.other.constant}^{exponent}"),): 1, (): -1}
        if atom.other.terms or atom.other.constant > 1:
            divisor = f"max({_text(self._linear(atom.other))}, 1)" if atom.other.terms else atom.other.constant
            inner = f"({_text(size)})/{divisor} + 1"
        elif self._is_natural(atom.inner):
            inner = _text(self._linear(atom.inner + 1))
        else:
            inner = f"max({_text(self._linear(atom.inner + 1))}, 1)"
        return {((LOG, f"ceil(log2({inner}))"),): 1}

    def growth(self, polynomial: Polynomial) -> str:
        """Its terms that no other outgrows."""
        terms = {each for monomial in polynomial for each in _product_of(map(self._growth_of, monomial))}
        leading = [each for each in terms if not any(_outgrows(other, each) for other in terms if other != each)]
        texts = map(_growth_text, sorted(leading, key=lambda each: (-len(each), each)))
        return f"O({' + '.join(texts) or 1})"

    def _growth_of(self, atom: Atom) -> _Sum:
        sizes: _Sum = {}
        for var, factor in atom.inner.terms:
            if var in self._symbols:
                parts = (_product_of(map(self._growth_of, monomial)) for monomial in self._symbols[var])
                sizes |= {each: 1 for part in parts for each in part if each}
            elif factor > 0 or not self._is_natural(var.value):
                sizes[((NAT, var.name),)] = 1
        if atom.kind == NAT or not sizes:
            return sizes or {(): 1}
        if atom.kind == LOG:
            return {((LOG, f"log {name}"),): 1 for each in sizes for _, name in each}
        exponent = _text(self._linear(Lin(atom.inner.terms, 0)))
        return {((atom.kind, f"{atom.other.constant}^{exponent if exponent.isidentifier() else f'({exponent})'}"),): 1}


def _growth_text(factors: tuple[_Factor, ...]) -> str:
    """A logarithm follows a space, as in `n log n`."""
    text = ""
    for kind, group in groupby(factors, key=lambda each: each[0]):
        for power in _powers(name for _, name in group):
            text += (" " if kind == LOG else "*") * bool(text) + power
    return text or "1"


def _outgrows(first: tuple[_Factor, ...], second: tuple[_Factor, ...]) -> bool:
    spare = Counter(first)
    spare.subtract(second)
    for (kind, text), count in list(spare.items()):
        name = text.removeprefix("log ")
        is_covered = kind == LOG and spare[NAT, name] > 0
        is_covered |= kind <= NAT and any(
            each == 2 and own.endswith(f"^{name}") and spare[each, own] > 0 for each, own in spare
        )
        if count < 0 and not is_covered:
            return False
    return True
