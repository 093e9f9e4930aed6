"""Product lines, products and feature models."""

from collections.abc import Callable, Mapping

from cogrt.syntax import tree, variability
from cogrt.syntax.cursor import Cursor

_OF_PRODUCTS = {"-": 1, "||": 2, "&&": 3}
_OF_CONDITIONS = {"||": 1, "&&": 2}
_OF_CONSTRAINTS = {**_OF_CONDITIONS, "<->": 3, "->": 3, "==": 4, "!=": 4, "<": 5, "<=": 5, ">": 5, ">=": 5}
_OF_CONSTRAINTS |= {"+": 6, "-": 6, "*": 7, "/": 7, "%": 7}
_CONSTRAINTS = ("ifin", "ifout", "require", "exclude")


class FeatureParser(Cursor):
    def _word(self, *words: str) -> bool:
        return self.at_word(*words) and bool(self.advance())

    def _feature_name(self) -> tree.Name:
        if "." in self.token.text:
            raise self.unexpected("a name without a dot")
        return self.name("Name")

    def _formula(self, precedence: Mapping[str, int], leaf: Callable[[], tree.Expr], weakest: int = 1) -> tree.Expr:
        start, depth = self.token.span, self.depth
        self.descend()
        left: tree.Expr
        if self.accept("("):
            left = self._formula(precedence, leaf)
            self.expect(")")
        elif self.token.kind == "!" or (self.token.kind == "-" in precedence):
            operator, operand = self.advance().kind, self._formula(precedence, leaf, 8)
            left = tree.Unary(self.since(start), operator, operand)
        else:
            left = leaf()
        while precedence.get(self.token.kind, 0) >= weakest:
            operator = self.advance().kind
            self.descend()
            right = self._formula(precedence, leaf, precedence[operator] + (operator != "->"))
            left = tree.Binary(self.since(start), operator, left, right)
        self.depth = depth
        return left

    def _feature(self) -> tree.Expr:
        name = self._feature_name()
        return tree.Construct(name.span, name.text, [])

    def _signed(self) -> int:
        return -self.integer() if self.accept("-") else self.integer()

    def _literal(self) -> tree.Expr:
        token = self.token
        if token.kind in ("integer", "-"):
            return tree.Constant(token.span, self._signed())
        if token.kind == "string":
            return tree.Constant(self.advance().span, token.text)
        if token.text in ("True", "False"):
            return self._feature()
        raise self.unexpected("an integer, a string, `True` or `False`")

    def _term(self) -> tree.Expr:
        if self.token.kind == "name":
            return tree.Var(self.token.span, self.advance().text)
        return self._feature() if self.token.kind == "Name" else self._literal()

    def product_line(self) -> variability.ProductLine:
        line = variability.ProductLine(self.name("Name").span, [], [])
        self.expect(";")
        if not self._word("features"):
            raise self.unexpected("`features`")
        line.features += self.separated(self._feature_name)
        self.expect(";")
        return line

    def delta_clause(self) -> variability.DeltaClause:
        name = self.name("Name")
        args = self.bracketed(self._term) if self.token.kind == "(" else []
        after = self.separated(lambda: self.name("Name")) if self._word("after") else []
        condition = self._formula(_OF_CONDITIONS, self._feature) if self.accept("when") or self._word("to") else None
        self.expect(";")
        return variability.DeltaClause(name.span, name.text, args, after, condition)

    def product(self) -> variability.Product:
        name = self._feature_name()
        value = self._product_formula() if self.accept("=") else self._choices("()")
        self.expect(";")
        return variability.Product(name.span, name.text, value)

    def _product_formula(self, weakest: int = 1) -> variability.ProductExpr:
        start, depth = self.token.span, self.depth
        self.descend()
        if self.accept("("):
            left = self._product_formula()
            self.expect(")")
        else:
            left = self._choices("{}") if self.token.kind == "{" else self._feature_name()
        while _OF_PRODUCTS.get(self.token.kind, 0) >= weakest:
            operator = self.advance().kind
            self.descend()
            right = self._product_formula(_OF_PRODUCTS[operator] + 1)
            left = variability.Combination(self.since(start), operator, left, right)
        self.depth = depth
        return left

    def _choices(self, brackets: str) -> variability.FeatureSet:
        return variability.FeatureSet(self.token.span, self.bracketed(self._choice, brackets))

    def _choice(self) -> variability.ChosenFeature:
        name = self._feature_name()
        return variability.ChosenFeature(
            name.span, name.text, self.bracketed(self._setting, "{}") if self.token.kind == "{" else []
        )

    def _setting(self) -> variability.Setting:
        name = self.name()
        self.expect("=")
        return variability.Setting(name.span, name.text, self._literal())

    def feature(self) -> variability.Feature:
        self.descend()
        optional, name = self._word("opt"), self._feature_name()
        feature = variability.Feature(name.span, name.text, optional, None, [], [])
        if self.token.kind == "{":
            self.braced(lambda: self._part_of(feature))
        self.depth -= 1
        return feature

    def _part_of(self, feature: variability.Feature) -> None:
        start = self.token.span
        if feature.group is None and self._word("group"):
            least, most = (None, None) if self._word("allof") else (1, 1) if self._word("oneof") else self._range()
            is_all = self.tokens[self.position - 1].text == "allof"
            members = self.bracketed(self.feature, "{}")
            feature.group = variability.FeatureGroup(start, None if is_all else least or 0, most, members)
            return
        if self.token.text in ("Int", "Bool", "String") and self.peek().kind in ("name", "["):
            feature.attributes.append(self._attribute())
        else:
            kind = "ifin"
            if self.at_word(*_CONSTRAINTS) and self.peek().kind == ":":
                kind, _ = self.advance().text, self.advance()
            test = self._feature() if kind in ("require", "exclude") else self._formula(_OF_CONSTRAINTS, self._term)
            feature.constraints.append(variability.Constraint(self.since(start), kind, test))
        self.expect(";")

    def _range(self) -> tuple[int | None, int | None]:
        self.expect("[")
        least = None if self.accept("*") else self._signed()
        self.expect("..")
        most = None if self.accept("*") else self._signed()
        self.expect("]")
        return least, most

    def _attribute(self) -> variability.Attribute:
        kind = self.advance().text
        limits = self._range() if kind == "Int" and self.token.kind == "[" else (None, None)
        name = self.name()
        if kind == "Int" and self.accept("in"):
            if self.token.kind == "{":
                return variability.Attribute(
                    name.span, name.text, kind, among=tuple(self.bracketed(self._signed, "{}"))
                )
            limits = self._range()
        return variability.Attribute(name.span, name.text, kind, *limits)
