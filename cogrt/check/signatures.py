"""A program's types as plain data, against which values from Python are checked.

A shape is a tuple: a kind, then the shapes of its arguments. The kind is the name of a type of the standard
library, the qualified name of another data type, `object:` and an interface, or `param:` and a position
among the type parameters.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from cogrt.check.declarations import Declarations
from cogrt.check.types import STDLIB, Type
from cogrt.records import NamedTuple
from cogrt.syntax import tree

Shape = tuple[Any, ...]


class Callable(NamedTuple):
    params: list[tuple[str, Shape]]
    result: Shape


class ClassSignature(NamedTuple):
    params: list[tuple[str, Shape]]
    methods: dict[str, Callable]
    interfaces: list[str]
    fields: Sequence[str] = ()
    endpoints: Sequence[str] = ()
    """The methods that are `HTTPCallable`."""


class Signatures(NamedTuple):
    classes: dict[str, ClassSignature]
    constructors: dict[str, Callable]
    """By tag. A parameter without an accessor has an empty name."""
    foreign: dict[str, Callable]
    json_keys: Mapping[str, Sequence[str]] = {}
    """For the arguments of a constructor, where an `HTTPName` gives one."""


def qualified(decl: tree.Decl) -> str:
    return decl.name if decl.module == STDLIB else f"{decl.module}.{decl.name}"


def is_foreign(function: tree.Function) -> bool:
    return function.body is None and function.span.source.is_users


def is_callable_by_http(method: tree.Method) -> bool:
    return method.result is not None and bool(tree.flags(method.result.annotations, "HTTPCallable"))


def _http_name(variable: tree.Variable) -> str | None:
    match tree.tagged(variable.type.annotations if variable.type else (), "HTTPName"):
        case tree.Annotation(value=tree.Constant(value=str() as name)):
            return name
    return None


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
        fields = [variable.name for variable in cls.variables]
        endpoints = {
            method.name: None for each in cls.interfaces for method in filter(is_callable_by_http, each.methods)
        }
        interfaces = [qualified(each) for each in cls.interfaces]
        return ClassSignature(callable_of(cls).params, methods, interfaces, fields, list(endpoints))

    owned = [decl for scope in decls.scopes.values() for same_name in scope.own.values() for decl in same_name]
    return Signatures(
        {cls.label: class_of(cls) for cls in classes},
        {decl.tag: callable_of(decl) for decl in owned if isinstance(decl, tree.Constructor)},
        {qualified(function): callable_of(function) for function in functions if is_foreign(function)},
        {
            decl.tag: [_http_name(arg) or arg.name for arg in decl.args]
            for decl in owned
            if isinstance(decl, tree.Constructor) and any(map(_http_name, decl.args))
        },
    )
