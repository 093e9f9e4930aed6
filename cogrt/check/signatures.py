"""A program's types as plain data, against which values from Python are checked.

A shape is a tuple: a kind, then the shapes of its arguments. The kind is the name of a type of the standard
library, the qualified name of another data type, `object:` and an interface, or `param:` and a position
among the type parameters.
"""

from typing import Any, NamedTuple

from cogrt.check.declarations import Declarations
from cogrt.check.types import STDLIB, Type
from cogrt.syntax import tree

Shape = tuple[Any, ...]


class Callable(NamedTuple):
    params: list[tuple[str, Shape]]
    result: Shape


class ClassSignature(NamedTuple):
    params: list[tuple[str, Shape]]
    methods: dict[str, Callable]
    interfaces: list[str]


class Signatures(NamedTuple):
    classes: dict[str, ClassSignature]
    constructors: dict[str, Callable]
    """By tag. A parameter without an accessor has an empty name."""
    foreign: dict[str, Callable]


def qualified(decl: tree.Decl) -> str:
    return decl.name if decl.module == STDLIB else f"{decl.module}.{decl.name}"


def is_foreign(function: tree.Function) -> bool:
    return function.body is None and function.module != STDLIB


def describe(decls: Declarations, classes: list[tree.Class], functions: list[tree.Function]) -> Signatures:
    def shape(of: Type, params: tuple[tree.Name, ...]) -> Shape:
        if isinstance(of.head, tree.Name):
            return (f"param:{params.index(of.head)}",)
        assert isinstance(of.head, tree.Decl)
        kind = ("object:" if of.is_object else "") + qualified(of.head)
        return (kind, *[shape(arg, params) for arg in of.args])

    def callable_of(decl: tree.Function | tree.Constructor | tree.Method | tree.Class) -> Callable:
        generic, params, result = decls.signature(decl)
        names = [variable.name for variable in (decl.args if isinstance(decl, tree.Constructor) else decl.params)]
        return Callable(
            list(zip(names, [shape(each, generic) for each in params], strict=True)), shape(result, generic)
        )

    def class_of(cls: tree.Class) -> ClassSignature:
        methods = {name: callable_of(method) for name, method in decls.methods_of(Type(cls)).items()}
        return ClassSignature(callable_of(cls).params, methods, [qualified(each) for each in cls.interfaces])

    owned = [decl for scope in decls.scopes.values() for same_name in scope.own.values() for decl in same_name]
    return Signatures(
        {cls.label: class_of(cls) for cls in classes},
        {decl.tag: callable_of(decl) for decl in owned if isinstance(decl, tree.Constructor)},
        {qualified(function): callable_of(function) for function in functions if is_foreign(function)},
    )
