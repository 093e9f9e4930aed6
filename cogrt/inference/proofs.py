"""One debt as equations of a linear program.

The potential before a move, less all that it must cover, has to be a sum of terms that are never negative: each a
linear fact times a product of atoms (after Handelman). An atom whose sign is settled stands for its expression. Any
other is a variable of its own, with the facts that relate it to the atoms of the source.
"""

from collections.abc import Iterable, Mapping

from cogrt.inference.linear import ZERO, Lin, Var, constant, variables_in
from cogrt.inference.moves import Debt
from cogrt.inference.potentials import LOG, NAT, POWER, Atom, Monomial, atoms_in, divisors, monomial_of, normal
from cogrt.inference.simplex import RELIABLE, LinearProgram
from cogrt.inference.steps import Location

Columns = Mapping[Location, Mapping[Monomial, int]]
"""The unknown factor of each product in each potential."""
_Terms = dict[tuple[int, ...], int]
_LARGEST_SHIFT = 16


def _times(terms: _Terms, form: Lin) -> _Terms:
    result = {key: factor * form.constant for key, factor in terms.items()} if form.constant else {}
    for var, own in form.terms:
        for key, factor in terms.items():
            longer = (*key, var) if not key or key[-1] <= var else tuple(sorted((*key, var)))
            result[longer] = result.get(longer, 0) + own * factor
    return result


class Proof:
    def __init__(self, debt: Debt, columns: Columns) -> None:
        self._debt, self._move = debt, debt.move
        self._before = columns[debt.move.source]
        self._after = [
            (column, *monomial_of(atom.substituted(values) for atom in monomial))
            for arrival in debt.arrivals
            for values in [arrival.mapping]
            for monomial, column in columns[arrival.location].items()
        ]
        self._given = atoms_in(self._before)
        later = atoms_in([*debt.known, *(monomial for _, _, monomial in self._after)])
        debt.move.admit(var for atom in (*self._given, *later) for var in atom.variables)
        self._context = debt.move.context
        self._forms: dict[Atom, Lin] = {}
        self._open: set[Atom] = set()
        self._facts: dict[Lin, None] = {}
        self._expansions: dict[tuple[Lin, ...], _Terms] = {(): {(): 1}}
        for atom in self._given:
            self._form(atom)
        for atom in later:
            self._relate(atom)
        self._note(*self._context.onto(variables_in(self._facts)))

    @property
    def has_large_facts(self) -> bool:
        return any(fact.largest > RELIABLE for fact in self._facts)

    def forget_large_facts(self) -> None:
        """With fewer facts, less can be proved, but nothing false."""
        self._facts = {fact: None for fact in self._facts if fact.largest <= RELIABLE}

    def _note(self, *facts: Lin) -> None:
        self._facts |= dict.fromkeys(each for each in facts if each.terms)

    def _form(self, atom: Atom) -> Lin:
        factor, monomial = normal(atom)
        if monomial != (atom,):
            return self._form(monomial[0]).times(factor) if monomial else constant(factor)
        if atom not in self._forms:
            self._forms[atom] = self._new_form(atom)
        return self._forms[atom]

    def _new_form(self, atom: Atom) -> Lin:
        inner, least, most = atom.inner, self._context.least(atom.inner), self._context.most(atom.inner)
        if most is not None and most <= 0:
            return ZERO
        if atom.kind == NAT and least is not None and least >= 0:
            self._note(inner - least, *([] if most is None else [-inner + most]))
            return inner
        self._open.add(atom)
        own = Var("an atom").value
        self._note(own)
        if most is not None and (atom.kind != POWER or most <= 4 * _LARGEST_SHIFT):
            self._note(
                -own + normal(Atom(atom.kind, constant(most), atom.other if atom.kind == POWER else constant(1)))[0]
            )
        if atom.kind == NAT:
            self._note(own - inner, *([] if least is None else [inner - least - own]))
        elif atom.kind == LOG:
            self._note(self._form(Atom(NAT, inner)) - own, *[own - 1] * self._has_a_bit(atom))
        else:
            self._note(
                own - self._form(Atom(NAT, inner)),
                own - normal(atom._replace(inner=constant(min(least or 0, _LARGEST_SHIFT))))[0],
            )
        return own

    def _has_a_bit(self, atom: Atom) -> bool:
        return self._context.implies(atom.inner - 1) and self._context.implies(atom.inner - atom.other)

    def _relate(self, atom: Atom) -> None:
        """Find upper bounds for one that has to be paid for."""
        own = self._form(atom)
        if atom not in self._open:
            return
        if not self._move.is_known_at_source(atom.variables):
            for (factor, _), image in zip(self._move.uppers(atom.inner), self._move.images(atom), strict=True):
                self._note(self._form(image) - own.times(factor if atom.kind == NAT else 1))
                for each in normal(image)[1]:
                    self._relate(each)
        relate = {NAT: self._relate_sizes, LOG: self._relate_logarithms, POWER: self._relate_powers}[atom.kind]
        for other in self._given:
            if other.kind == atom.kind and other != atom and self._forms[other] != ZERO:
                relate(atom, other)

    def _relate_sizes(self, later: Atom, given: Atom) -> None:
        if given not in self._open:
            slack = self._context.least(given.inner) or 0
        elif set(given.variables).isdisjoint(later.variables) and self._context.most(later.inner - given.inner) is None:
            return
        else:
            slack = 0
        spare, rest = self._forms[given] - self._forms[later], later.inner - given.inner
        if (most := self._context.most(rest)) is not None:
            self._note(spare + max(most, -slack))
        if not rest.terms or set(given.variables).isdisjoint(later.variables):
            return
        if (least := self._context.least(rest)) is not None:
            self._note(spare + rest + max(0, -least))
        for other in (each for each in self._given if each.kind == NAT):
            factor, remainder = divmod(rest.terms[0][1], other.inner.terms[0][1])
            if factor > 0 and not remainder and not (gap := rest - other.inner.times(factor)).terms:
                self._note(spare + self._forms[other].times(factor) + max(0, gap.constant))

    def _relate_logarithms(self, later: Atom, given: Atom) -> None:
        implies, spare = self._context.implies, self._forms[given] - self._forms[later]
        if not (implies(later.other - given.other) or implies(-given.other + 1)):
            return
        is_halved = implies(given.inner - later.inner.times(2))
        is_doubled = (
            implies(given.other - 1)
            and implies(later.other - given.other.times(2))
            and implies(given.inner - later.inner)
        )
        if is_halved or is_doubled:
            self._note(spare - self._has_a_bit(given))
        elif (most := self._context.most(later.inner - given.inner)) is not None:
            self._note(spare + max(most, 0).bit_length())

    def _relate_powers(self, later: Atom, given: Atom) -> None:
        most, base = self._context.most(later.inner - given.inner), given.other.constant
        if later.other != given.other or most is None or most > _LARGEST_SHIFT:
            return
        before, after = self._forms[given] + 1, self._forms[later] + 1
        is_less = most < 0 and self._context.implies(given.inner - 1)
        self._note(before - after.times(base) if is_less else before.times(base ** max(most, 0)) - after)

    def _expanded(self, forms: tuple[Lin, ...]) -> _Terms:
        if forms not in self._expansions:
            self._expansions[forms] = _times(self._expanded(forms[:-1]), forms[-1])
        return self._expansions[forms]

    def _forms_of(self, monomial: Iterable[Atom]) -> tuple[Lin, ...]:
        return tuple(sorted(map(self._forms.__getitem__, monomial)))

    def add_to(self, program: LinearProgram) -> None:
        rows = program.new_rows()
        used = [*self._before, *self._debt.known, *(monomial for _, factor, monomial in self._after if factor)]
        for monomial, column in self._before.items():
            rows.add(column, self._expanded(self._forms_of(monomial)), 1)
        for column, factor, monomial in self._after:
            rows.add(column, self._expanded(self._forms_of(monomial)), -factor)
        for monomial, amount in self._debt.known.items():
            rows.require(self._expanded(self._forms_of(monomial)), amount)
        products = {
            self._forms_of(part): len(part) < len(each) for each in dict.fromkeys(used) for part in divisors(each)[-1:]
        }
        products |= {self._forms_of(part): True for each in dict.fromkeys(used) for part in divisors(each)[:-1]}
        for forms in (forms for forms, is_part in {(): False, **products}.items() if is_part or not forms):
            if ZERO not in forms:
                rows.add(program.new_column(0), terms := self._expanded(forms), -1)
                for fact in self._facts if products.get(forms) else ():
                    rows.add(program.new_column(0), _times(terms, fact), -1)
