"""The syntax tree of deltas, product lines, products and feature models."""

from __future__ import annotations

from cogrt.syntax import tree
from cogrt.syntax.tree import Expr, Located, Name, Node


class FieldChange(Located):
    operation: str
    field: tree.Declare


class _Modifier(Located):
    pass


class AddDeclaration(_Modifier):
    decl: tree.Decl
    """Its name may be qualified, as may those in the other modifiers."""


class ReplaceType(_Modifier):
    decl: tree.Data | tree.Synonym


class AddClause(_Modifier):
    is_import: bool
    clause: tree.Clause


class Remove(_Modifier):
    is_class: bool
    name: Name


class ModifyClass(_Modifier):
    name: Name
    added: list[Name]
    removed: list[Name]
    """Interfaces."""
    changes: list[FieldChange | tree.TraitStep]


class ModifyInterface(_Modifier):
    name: Name
    changes: list[tree.TraitStep]


Modifier = AddDeclaration | ReplaceType | AddClause | Remove | ModifyClass | ModifyInterface


class Delta(Located):
    name: str
    params: list[tree.Variable]
    uses: Name | None
    modifiers: list[Modifier]


class DeltaClause(Located):
    """In a condition or an argument, a feature is a `Construct` and an attribute a `Var`."""

    name: str
    args: list[Expr]
    after: list[Name]
    condition: Expr | None


class ProductLine(Located):
    features: list[Name]
    clauses: list[DeltaClause]


class Setting(Located):
    attribute: str
    value: Expr


class ChosenFeature(Located):
    feature: str
    settings: list[Setting]


class FeatureSet(Located):
    choices: list[ChosenFeature]


class Combination(Located):
    """The union `||`, intersection `&&` or difference `-` of two products."""

    operator: str
    left: ProductExpr
    right: ProductExpr


ProductExpr = FeatureSet | Combination | Name
"""A name is that of another product."""


class Product(Located):
    name: str
    value: ProductExpr


class Attribute(Located):
    name: str
    type: str
    least: int | None = None
    most: int | None = None
    among: tuple[int, ...] | None = None


class Constraint(Located):
    kind: str
    """`ifin`, `ifout`, `require` or `exclude`."""
    test: Expr


class FeatureGroup(Located):
    least: int | None
    """None for all."""
    most: int | None
    members: list[Feature]


class Feature(Located):
    name: str
    optional: bool
    group: FeatureGroup | None
    attributes: list[Attribute]
    constraints: list[Constraint]


class Variability(Node):
    """Of all the files of a program."""

    deltas: list[Delta]
    lines: list[ProductLine]
    products: list[Product]
    roots: list[Feature]
    extensions: list[Feature]
