"""The feature model, and whether a product satisfies it."""

import operator
from collections.abc import Callable, Iterator, Mapping
from typing import Any, assert_never

from cogrt.syntax import tree
from cogrt.syntax.diagnostic import Diagnostic, did_you_mean
from cogrt.syntax.source import Span
from cogrt.syntax.variability import Attribute, ChosenFeature, Constraint, Feature, FeatureGroup, Product, Variability
from cogrt.values.numbers import quotient, remainder

Selection = Mapping[str, ChosenFeature]
Literal = int | str | bool
TYPE_NAMES = {int: "Int", str: "String", bool: "Bool"}

_ARITHMETIC: dict[str, Callable[[Any, Any], Any]] = {"+": operator.add, "-": operator.sub, "*": operator.mul}
_ARITHMETIC |= {"/": quotient, "%": remainder}
_RELATIONS = {"==": operator.eq, "!=": operator.ne, "<": operator.lt, "<=": operator.le, ">": operator.gt}
_RELATIONS |= {">=": operator.ge, "<->": operator.eq}
_LOGIC = ("&&", "||", "->", "<->")


def literal_of(node: tree.Expr) -> Literal | None:
    if isinstance(node, tree.Construct):
        return {"True": True, "False": False}.get(node.name)
    return node.value if isinstance(node, tree.Constant) and isinstance(node.value, int | str) else None


def setting_of(selection: Selection, attribute: str) -> tree.Expr | None:
    """Of `Feature.attribute`."""
    feature, _, name = attribute.rpartition(".")
    settings = selection[feature].settings if feature in selection else []
    return next((each.value for each in settings if each.attribute == name), None)


def evaluate(node: tree.Expr, is_on: Callable[[str], bool], attribute: Callable[[str], Any]) -> Any:
    """None where the value depends on an attribute that is not set."""
    assert isinstance(node, tree.FeatureExpr)
    match node:
        case tree.Var():
            return attribute(node.name)
        case tree.Unary():
            operand = evaluate(node.operand, is_on, attribute)
            return None if operand is None else not operand if node.operator == "!" else -operand
        case tree.Binary(operator=symbol):
            left, right = evaluate(node.left, is_on, attribute), evaluate(node.right, is_on, attribute)
            if symbol in ("&&", "||", "->"):
                both, decisive = (not left if symbol == "->" and left is not None else left, right), symbol != "&&"
                return decisive if decisive in both else None if None in both else not decisive
            if left is None or right is None or (symbol in ("/", "%") and not right):
                return None
            return (_ARITHMETIC.get(symbol) or _RELATIONS[symbol])(left, right)
        case tree.Construct():
            return is_on(node.name) if (literal := literal_of(node)) is None else literal
        case tree.Constant():
            return literal_of(node)
        case _:
            assert_never(node)


class FeatureModel:
    def __init__(self, whole: Variability, errors: list[Diagnostic]) -> None:
        self.features: dict[str, Feature] = {}
        self._errors = errors
        self._roots = [root.name for root in whole.roots]
        self._parents: dict[str, str] = {}
        for root in whole.roots:
            self._declare(root)
        for extension in whole.extensions:
            if self._exists(extension.name, extension.span):
                self._extend(self.features[extension.name], extension)
        before = len(errors)
        for feature in self.features.values():
            for constraint in feature.constraints:
                self._require(constraint.test, "Bool", feature)
        self._is_typed = len(errors) == before

    def _declare(self, feature: Feature) -> None:
        if (first := self.features.setdefault(feature.name, feature)) is not feature:
            message = f"the feature `{feature.name}` is declared twice"
            self._errors.append(Diagnostic(feature.span, message, f"the first is at {first.span}"))
        else:
            self._declare_members(feature)

    def _declare_members(self, feature: Feature) -> None:
        for member in feature.group.members if feature.group else ():
            if member.name not in self.features:
                self._parents[member.name] = feature.name
            self._declare(member)

    def _extend(self, feature: Feature, extension: Feature) -> None:
        feature.attributes += extension.attributes
        feature.constraints += extension.constraints
        if extension.group is not None and feature.group is not None:
            self._errors.append(Diagnostic(extension.group.span, f"the feature `{feature.name}` has a group already"))
        elif extension.group is not None:
            feature.group = extension.group
            self._declare_members(feature)

    def _exists(self, name: str, span: Span) -> bool:
        if name not in self.features:
            message = f"the feature model has no feature `{name}`"
            self._errors.append(Diagnostic(span, message, did_you_mean(name, self.features)))
        return name in self.features

    def attribute(self, feature: str, name: str, span: Span) -> Attribute | None:
        if not self._exists(feature, span):
            return None
        known = {each.name: each for each in self.features[feature].attributes}
        if name not in known:
            message = f"the feature `{feature}` has no attribute `{name}`"
            self._errors.append(Diagnostic(span, message, did_you_mean(name, known)))
        return known.get(name)

    def _require(self, node: tree.Expr, wanted: str, home: Feature) -> None:
        actual = self._type_of(node, home)
        if actual and wanted and actual != wanted:
            self._errors.append(Diagnostic(node.span, f"this must be {wanted}, but it is {actual}"))

    def _type_of(self, node: tree.Expr, home: Feature) -> str:
        """Empty after an error."""
        assert isinstance(node, tree.FeatureExpr)
        match node:
            case tree.Var():
                feature, _, name = node.name.rpartition(".")
                found = self.attribute(feature or home.name, name, node.span)
                return found.type if found else ""
            case tree.Unary():
                self._require(node.operand, result := "Bool" if node.operator == "!" else "Int", home)
                return result
            case tree.Binary(operator=symbol) if symbol in _LOGIC or symbol in _ARITHMETIC:
                result = "Bool" if symbol in _LOGIC else "Int"
                self._require(node.left, result, home)
                self._require(node.right, result, home)
                return result
            case tree.Binary():
                self._require(node.right, self._type_of(node.left, home), home)
            case tree.Construct():
                if literal_of(node) is None:
                    self._exists(node.name, node.span)
            case tree.Constant():
                return TYPE_NAMES[type(node.value)]
            case _:
                assert_never(node)
        return "Bool"

    def validate(self, product: Product, selection: Selection) -> None:
        if not self.features or not self._is_typed:
            return
        on, before = set(self._roots), len(self._errors)
        for name, choice in selection.items():
            if self._exists(name, choice.span):
                self._check_settings(choice)
            while name not in on:
                on.add(name)
                name = self._parents.get(name, name)
        if len(self._errors) == before:
            for reason, span in self._breaches(on, selection):
                message = f"the product {product.name} does not satisfy the feature model: {reason}"
                self._errors.append(Diagnostic(product.span, message, f"see {span}"))

    def _check_settings(self, choice: ChosenFeature) -> None:
        for setting in choice.settings:
            declared, value = self.attribute(choice.feature, setting.attribute, setting.span), literal_of(setting.value)
            if declared is not None and value is not None and not _admits(declared, value):
                message = f"`{choice.feature}.{declared.name}` cannot be {setting.value.span.excerpt()}"
                self._errors.append(Diagnostic(setting.value.span, message, f"it is {_domain(declared)}"))

    def _breaches(self, on: set[str], selection: Selection) -> Iterator[tuple[str, Span]]:
        for name, feature in self.features.items():
            if feature.group is not None and name in on and (lack := _lack(feature.group, on)):
                yield f"{name} needs {lack}", feature.group.span
            for constraint in feature.constraints:
                if (name in on) != (constraint.kind == "ifout") and _is_broken(constraint, name, on, selection):
                    yield f"in {name}, `{constraint.span.excerpt()}` does not hold", constraint.span


def _admits(declared: Attribute, value: Literal) -> bool:
    if TYPE_NAMES[type(value)] != declared.type or not isinstance(value, int):
        return TYPE_NAMES[type(value)] == declared.type
    is_outside = (declared.least is not None and value < declared.least) or (
        declared.most is not None and value > declared.most
    )
    return not is_outside and (declared.among is None or value in declared.among)


def _domain(declared: Attribute) -> str:
    if declared.among is not None:
        return f"one of {', '.join(map(str, declared.among))}"
    limits = [f"{word} {n}" for word, n in (("from", declared.least), ("up to", declared.most)) if n is not None]
    return " ".join([f"of type {declared.type}", *limits])


def _lack(group: FeatureGroup, on: set[str]) -> str:
    """An optional member may stand in for one that is wanted."""
    names, chosen = [each.name for each in group.members], [each for each in group.members if each.name in on]
    if group.least is None:
        return " and ".join(each.name for each in group.members if not each.optional and each.name not in on)
    if sum(each.optional or each.name in on for each in group.members) < group.least:
        return f"at least {group.least} of {', '.join(names)}"
    return f"at most {group.most} of {', '.join(names)}" if group.most is not None and len(chosen) > group.most else ""


def _is_broken(constraint: Constraint, home: str, on: set[str], selection: Selection) -> bool:
    def attribute(name: str) -> Literal | None:
        value = setting_of(selection, name if "." in name else f"{home}.{name}")
        return None if value is None else literal_of(value)

    return evaluate(constraint.test, on.__contains__, attribute) is (constraint.kind == "exclude")
