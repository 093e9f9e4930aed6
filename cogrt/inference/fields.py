"""Fields as variables, and what others may do to them.

What a field can reach over the whole run is a symbol: a global whose own bound is inferred later, if any cost depends
on it. Its ceiling bounds its values. Its supply bounds the sum of all its rises, so a loop that works off a queue while
others fill it can be paid from what is left of that. A number has both for its negation too.
"""

from collections.abc import Sequence
from typing import NamedTuple

from cogrt.inference.linear import Lin, Var
from cogrt.inference.procedures import Assign, Builder, Choose
from cogrt.inference.sharing import Writer
from cogrt.inference.sizes import COUNT, NUMBER, TRUTH, Path, is_upper_bound, variable_for
from cogrt.syntax import tree


class Slot:
    """One size of one field, for the objects of one site."""

    def __init__(self, site: int, field: tree.Variable, path: Path, writers: Sequence[Writer]) -> None:
        self.site = site
        self.field = field
        self.path = path
        self.var = var = variable_for(field.name, path)
        self.symbols: dict[Var, Symbol] = {}
        self.left: dict[int, Var] = {}
        """For each direction in which it can move, what is left of that supply."""
        self.supplies: dict[int, Var] = {}
        if path != TRUTH:
            var.ceiling = self._symbol(1, is_supply=False)
            var.floor = self._symbol(-1, is_supply=False) if var.least is None else None
        moves = {1: any(each.may_raise for each in writers), -1: path == NUMBER and any(w.may_lower for w in writers)}
        for sign in (sign for sign, may_move in moves.items() if may_move and path in (NUMBER, COUNT, TRUTH)):
            self.supplies[sign], self.left[sign] = self._symbol(sign, is_supply=True), Var(f"supply({var.name})", 0)

    def _symbol(self, sign: int, is_supply: bool) -> Var:
        var = Var(f"{'supply' if is_supply else 'most'}({'-' * (sign < 0)}{self.var.name})", 0, is_global=True)
        self.symbols[var] = Symbol(self, sign, is_supply)
        return var

    @property
    def may_step(self) -> bool:
        return not is_upper_bound(self.path)

    def after(self, writers: Sequence[Writer], builder: Builder, uses_supply: bool) -> dict[Var, Lin]:
        """Its value, and what is left of its supplies, once these may have run any number of times."""
        later, constraints = {self.var: self.var.twin()}, []
        for sign in (1, -1) if self.path in (NUMBER, COUNT, TRUTH) else ():
            change = (later[self.var].value - self.var.value).times(sign)
            if not any(each.may_raise if sign > 0 else each.may_lower for each in writers):
                constraints.append(-change)
            elif uses_supply and sign in self.left:
                left = self.left[sign]
                later[left] = left.twin()
                spent = left.value - later[left].value
                constraints += [spent, spent - change]
        builder.add(Choose(list(later.values()), constraints, may_block=True))
        return {var: each.value for var, each in later.items()}

    def disturb(self, writers: Sequence[Writer], builder: Builder, uses_supply: bool) -> None:
        builder.add(Assign(self.after(writers, builder, uses_supply)))


class Symbol(NamedTuple):
    slot: Slot
    sign: int
    is_supply: bool
