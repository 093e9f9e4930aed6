"""The features of each product, and the deltas that make it, in their order."""

from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple, TypeGuard, assert_never

from cogrt.check.variability.features import TYPE_NAMES, FeatureModel, Selection, evaluate, literal_of, setting_of
from cogrt.syntax import tree
from cogrt.syntax.diagnostic import Diagnostic, did_you_mean, plural
from cogrt.syntax.source import Span
from cogrt.syntax.variability import Combination, Delta, DeltaClause, FeatureSet, Product, ProductExpr, Variability


class AppliedDelta(NamedTuple):
    delta: Delta
    arguments: dict[str, tree.Expr]


def _is_a_feature(node: tree.Node) -> TypeGuard[tree.Construct]:
    return isinstance(node, tree.Construct) and literal_of(node) is None


class Products:
    def __init__(self, whole: Variability, model: FeatureModel, errors: list[Diagnostic]) -> None:
        self._errors = errors
        self._model = model
        for extra in whole.lines[1:]:
            errors.append(Diagnostic(extra.span, "a program has one product line", f"it is at {whole.lines[0].span}"))
        listed = [name for line in whole.lines[:1] for name in line.features]
        clauses = [clause for line in whole.lines[:1] for clause in line.clauses]
        self._distinct([(name.text, name.span) for name in listed], "the feature `{}` is listed twice")
        self._distinct([(each.name, each.span) for each in whole.deltas], "the delta `{}` is declared twice")
        self._distinct([(each.name, each.span) for each in whole.products], "the product `{}` is declared twice")
        self._distinct([(each.name, each.span) for each in clauses], "the delta `{}` has two clauses")
        self._deltas = {delta.name: delta for delta in whole.deltas}
        self._products = {product.name: product for product in whole.products}
        self._known = [*(name.text for name in listed), *model.features]
        self._open: list[str] = []
        self.selections: dict[str, Selection] = {}
        ordered = self._in_order([clause for clause in clauses if self._is_sound(clause)])
        self.steps = {product.name: self._steps(product, ordered) for product in whole.products}
        chosen = [name for selection in self.selections.values() for name in selection]
        self.features = list(dict.fromkeys([*(name.text for name in listed), *chosen]))

    def _distinct(self, names: list[tuple[str, Span]], message: str) -> None:
        seen: dict[str, Span] = {}
        for name, span in names:
            if seen.setdefault(name, span) is not span:
                self._errors.append(Diagnostic(span, message.format(name), f"the first is at {seen[name]}"))

    def _exists(self, name: str, span: Span, noun: str, known: list[str]) -> bool:
        if name not in known:
            self._errors.append(Diagnostic(span, f"there is no {noun} `{name}`", did_you_mean(name, known)))
        return name in known

    def _is_sound(self, clause: DeltaClause) -> bool:
        before = len(self._errors)
        for name in (tree.Name(clause.span, clause.name), *clause.after):
            self._exists(name.text, name.span, "delta", list(self._deltas))
        for node in tree.walk(clause.condition, *clause.args):
            if _is_a_feature(node):
                self._exists(node.name, node.span, "feature", self._known)
            elif isinstance(node, tree.Var):
                feature, _, attribute = node.name.rpartition(".")
                if not feature:
                    self._errors.append(Diagnostic(node.span, f"an attribute is written `Feature.{attribute}`"))
                elif self._exists(feature, node.span, "feature", self._known) and self._model.features:
                    self._model.attribute(feature, attribute, node.span)
        if clause.name in self._deltas and len(params := self._deltas[clause.name].params) != len(clause.args):
            message = f"the delta {clause.name} takes {plural(len(params), 'argument')}, not {len(clause.args)}"
            self._errors.append(Diagnostic(clause.span, message))
        elif clause.name in self._deltas:
            for param, arg in zip(params, clause.args, strict=True):
                if not isinstance(arg, tree.Var):
                    self._argument(clause, param, arg, {})
        return len(self._errors) == before

    def _in_order(self, clauses: list[DeltaClause]) -> list[DeltaClause]:
        by_name = {clause.name: clause for clause in clauses}
        try:
            order = TopologicalSorter(
                {each.name: [name.text for name in each.after] for each in clauses}
            ).static_order()
            return [by_name[name] for name in order if name in by_name]
        except CycleError as error:
            cycle = error.args[1]
            message = f"these deltas must each come after another: {', '.join(cycle[1:])}"
            self._errors.append(Diagnostic(by_name[cycle[0]].span, message))
            return []

    def _steps(self, product: Product, clauses: list[DeltaClause]) -> list[AppliedDelta]:
        before = len(self._errors)
        selection, steps = self._selection(product), []
        if len(self._errors) == before:
            self._model.validate(product, selection)
        for clause in clauses:
            if clause.condition is None or evaluate(clause.condition, selection.__contains__, lambda _: None):
                delta = self._deltas[clause.name]
                pairs = zip(delta.params, clause.args, strict=True)
                steps.append(
                    AppliedDelta(delta, {p.name: self._argument(clause, p, a, selection, product) for p, a in pairs})
                )
        return steps

    def _argument(
        self,
        clause: DeltaClause,
        param: tree.Variable,
        arg: tree.Expr,
        selection: Selection,
        product: Product | None = None,
    ) -> tree.Expr:
        value: tree.Expr | None = arg
        if isinstance(arg, tree.Var):
            value = setting_of(selection, arg.name)
        elif _is_a_feature(arg):
            value = tree.Construct(arg.span, str(arg.name in selection), [])
        if value is None:
            assert product is not None
            message = f"the product {product.name} does not set `{arg.span.excerpt()}`, which {clause.name} needs"
            self._errors.append(Diagnostic(product.span, message, f"see {arg.span}"))
            return arg
        assert param.type is not None
        actual, wanted = TYPE_NAMES[type(literal_of(value))], param.type.name.rpartition(".")[2]
        if wanted in (*TYPE_NAMES.values(), "Rat") and actual != wanted.replace("Rat", "Int"):
            message = f"`{param.name}` of the delta {clause.name} must be {wanted}, but this is {actual}"
            self._errors.append(Diagnostic(value.span, message))
        return value

    def _selection(self, product: Product) -> Selection:
        if product.name in self._open:
            self._errors.append(Diagnostic(product.span, f"the product `{product.name}` is defined by itself"))
            return {}
        if product.name not in self.selections:
            self._open.append(product.name)
            self.selections[product.name] = self._value(product.value)
            self._open.pop()
        return self.selections[product.name]

    def _value(self, node: ProductExpr) -> Selection:
        match node:
            case FeatureSet():
                self._distinct([(each.feature, each.span) for each in node.choices], "the feature `{}` is chosen twice")
                for choice in node.choices if self._known else ():
                    self._exists(choice.feature, choice.span, "feature", self._known)
                return {choice.feature: choice for choice in node.choices}
            case tree.Name():
                is_known = self._exists(node.text, node.span, "product", list(self._products))
                return self._selection(self._products[node.text]) if is_known else {}
            case Combination():
                left, right = self._value(node.left), self._value(node.right)
                if node.operator == "||":
                    return {**left, **right, **left}
                return {name: choice for name, choice in left.items() if (name in right) == (node.operator == "&&")}
            case _:
                assert_never(node)
