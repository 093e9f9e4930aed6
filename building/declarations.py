"""Writes each compiled module's `.pxd` file, from its annotations.

Cython compiles the Python source as it is, and takes C types from a `.pxd` file of the same name ("augmenting" it).
These are generated, so that a field or a signature is declared once. Cython's own `annotation_typing` cannot serve:
it makes an extension type or a C function only where the source imports `cython`, it shares nothing between modules,
and it reads annotations more strictly than mypy does, so that an `int` passed for a `float` would be converted.

- A class is an extension type, unless it derives from one that is not. Its fields are its `__slots__`, where those are
  spelled out, or else what it annotates, or assigns in `__init__` or an `init_` method.
- A function or method is called directly, unless Cython cannot do that: see `_is_direct`.
- A field, a private global, or a variable of such a function has a C type if its annotation names an extension type,
  `bool`, `Id`, `Size`, `Word`, `Wide`, `Real`, `type` or a built-in container. Any other holds a Python object, which
  cannot overflow.
- The functions of the modules in `INTRINSICS` are replaced by the C in their `.pxd` files.
- Cython takes every annotation without a value in a class for a field, so others stand under `if TYPE_CHECKING:`.

Calling a class, and `super().__init__`, go through Python even in compiled code. So a class that is made very often
sets its fields in an `init_` method, which subclasses call, and has a `new_` function that uses `__new__` and that.
"""

import ast
import re
from collections.abc import Iterator, Mapping, Set

_SCALARS = {
    "bool": "cython.bint",
    "Id": "cython.ulonglong",
    "Size": "cython.Py_ssize_t",
    "Word": "cython.longlong",
    "Wide": "Int128",
    "Real": "cython.double",
}
_CONTAINERS = {
    **dict.fromkeys(("tuple", "Args", "Wire"), "tuple"),
    **{name: name for name in ("list", "dict", "set", "str", "bytes", "type")},
}
_NEEDS_A_FRAME = (ast.Lambda, ast.FunctionDef, ast.GeneratorExp, ast.Yield, ast.YieldFrom, ast.Await)
_CAST = "cpdef inline object cast(kind, value): return value"
"""Cython does not know `typing.cast`, and would call it. The type is still checked where the value is stored."""
_ON_FAILURE = dict.fromkeys(_SCALARS.values(), " except? 1234567") | {"cython.bint": " except? -1"}
"""A rare result. Without one, Cython looks for an exception after every call. It misspells -1 as a `long long`."""
INTRINSICS = {"cogrt.values.intrinsics": "intrinsics.pxd", "cogrt.runtime.intrinsics": "runtime_intrinsics.pxd"}


def declare(trees: Mapping[str, ast.Module], subclassed: Set[str]) -> dict[str, str]:
    """`trees` are by module name, each after those that it imports. `subclassed` names every class that is a base."""
    modules: dict[str, _Module] = {}
    texts = {}
    for name, tree in trees.items():
        modules[name] = _Module(modules, subclassed)
        texts[name] = "".join(f"{line}\n" for line in modules[name].lines(tree))
    return texts


class _Module:
    def __init__(self, earlier: Mapping[str, "_Module"], subclassed: Set[str]) -> None:
        self._earlier = earlier
        self._subclassed = subclassed
        self._types: set[str] = set()
        """The extension types that it defines or imports."""
        self.classes: set[str] = set()
        self.functions: set[str] = set()
        self._passed_methods: set[str] = set()

    def lines(self, tree: ast.Module) -> Iterator[str]:
        yield "cimport cython"
        used = _names_used_alone(tree)
        # An annotation may name a class that is defined further down.
        for node in tree.body:
            if isinstance(node, ast.ImportFrom):
                yield from self._import(node, used)
            elif isinstance(node, ast.ClassDef) and all(ast.unparse(base) in self._types for base in node.bases):
                self._types.add(node.name)
                self.classes.add(node.name)
        self._passed_methods = _passed_methods(tree, self.classes)
        for node in tree.body:
            match node:
                case ast.ClassDef() if node.name in self.classes:
                    yield from self._class(node)
                case ast.FunctionDef() if _is_direct(node):
                    self.functions.add(node.name)
                    yield from self._function(node)
                # Python cannot see a C global, so a public one stays an object.
                case ast.AnnAssign(target=ast.Name(id=name)) if name.startswith("_"):
                    if (kind := self._type(node.annotation)) in _SCALARS.values():
                        yield f"cdef {kind} {name}"

    def _import(self, node: ast.ImportFrom, used: Set[str]) -> Iterator[str]:
        names = [alias.name for alias in node.names if alias.asname is None and alias.name in used]
        if node.module == "typing" and "cast" in names:
            yield _CAST
        elif node.module in INTRINSICS:
            yield from (f"from {node.module} cimport {name}" for name in names if name not in _SCALARS)
            yield from (f"from {node.module} cimport {_SCALARS[name]}" for name in names if name == "Wide")
        elif source := self._earlier.get(node.module or ""):
            self._types.update(source.classes.intersection(names))
            declared = source.classes | source.functions
            yield from (f"from {node.module} cimport {name}" for name in names if name in declared)

    def _class(self, node: ast.ClassDef) -> Iterator[str]:
        # Cython cannot declare a final class that overrides a method.
        if node.name not in self._subclassed and not node.bases:
            yield "@cython.final"
        yield f"cdef class {node.name}{''.join(f'({ast.unparse(base)})' for base in node.bases)}:"
        members = [
            "cdef object __weakref__" if name == "__weakref__" else f"cdef public {self._type(annotation)} {name}"
            for name, annotation in _fields(node).items()
        ]
        for member in node.body:
            if isinstance(member, ast.FunctionDef) and _is_direct(member) and member.name not in self._passed_methods:
                members += self._function(member)
        yield from (f"    {member}" for member in members or ["pass"])

    def _function(self, node: ast.FunctionDef) -> Iterator[str]:
        variables = {
            each.target.id: self._type(each.annotation)
            for each in ast.walk(node)
            if isinstance(each, ast.AnnAssign) and isinstance(each.target, ast.Name)
        }
        if variables:
            yield f"@cython.locals({', '.join(f'{name}={kind}' for name, kind in variables.items())})"
        required = len(node.args.args) - len(node.args.defaults)
        params = [
            (f"{self._type(param.annotation)} " if param.annotation else "") + param.arg + "=*" * (at >= required)
            for at, param in enumerate(node.args.args)
        ]
        result = self._type(node.returns)
        yield f"cpdef {result} {node.name}({', '.join(params)}){_ON_FAILURE.get(result, '')}"

    def _type(self, annotation: ast.expr | None) -> str:
        match annotation:
            case ast.Constant(value=str(text)):
                return self._type(ast.parse(text, mode="eval").body)
            case ast.BinOp(left=inner, right=ast.Constant(value=None)):
                return "object" if (kind := self._type(inner)) in _SCALARS.values() else kind
            case ast.Subscript(value=inner):
                return self._type(inner)
            case ast.Name(id=name):
                return name if name in self._types else _SCALARS.get(name) or _CONTAINERS.get(name, "object")
        return "object"


def _is_direct(function: ast.FunctionDef) -> bool:
    """A C function has only plain parameters, no decorator and no closure, and is not a special method."""
    params = function.args
    if params.vararg or params.kwarg or params.kwonlyargs or params.posonlyargs:
        return False
    if function.name.startswith("__") or function.decorator_list:
        return False
    return not any(isinstance(node, _NEEDS_A_FRAME) for statement in function.body for node in ast.walk(statement))


def _passed_methods(tree: ast.Module, classes: Set[str]) -> set[str]:
    """Those that are taken as values, as in `run(World.readln)`. Cython wraps a C method wrongly for that."""
    called = {node.func for node in ast.walk(tree) if isinstance(node, ast.Call)}
    attributes = [node for node in ast.walk(tree) if isinstance(node, ast.Attribute) and node not in called]
    return {node.attr for node in attributes if isinstance(node.value, ast.Name) and node.value.id in classes}


def _names_used_alone(tree: ast.Module) -> set[str]:
    """A class that is imported only for its methods, as in `{"take": Set.first}`, is left to Python too."""
    owners = {node.value for node in ast.walk(tree) if isinstance(node, ast.Attribute)}
    quoted = [node.value for node in ast.walk(tree) if isinstance(node, ast.Constant) and isinstance(node.value, str)]
    names = {node.id for node in ast.walk(tree) if isinstance(node, ast.Name) and node not in owners}
    return names.union(*(re.findall(r"\w+", text) for text in quoted if "|" in text or text.isidentifier()))


def _fields(node: ast.ClassDef) -> dict[str, ast.expr | None]:
    """Each with its annotation."""
    found: dict[str, ast.expr | None] = {}
    slots = None
    for member in node.body:
        match member:
            case ast.Assign(targets=[ast.Name(id="__slots__")], value=ast.Tuple()):
                slots = ast.literal_eval(member.value)
            case ast.AnnAssign(target=ast.Name(id=name)) if "ClassVar" not in ast.unparse(member.annotation):
                found[name] = member.annotation
            case ast.FunctionDef(name=name) if name == "__init__" or name.startswith("init_"):
                found = _assigned_in(member) | found
    return found if slots is None else {name: found.get(name) for name in slots}


def _assigned_in(init: ast.FunctionDef) -> dict[str, ast.expr | None]:
    params = {param.arg: param.annotation for param in init.args.args}
    found: dict[str, ast.expr | None] = {}
    for statement in init.body:
        annotation = None
        match statement:
            case ast.AnnAssign():
                annotation = statement.annotation
            case ast.Assign(value=ast.Name(id=name)):
                annotation = params.get(name)
            case ast.Assign(value=ast.Constant(value=bool())):
                annotation = ast.Name("bool")
        for target in ast.walk(statement):
            match target:
                case ast.Attribute(value=ast.Name(id="self"), ctx=ast.Store()):
                    found.setdefault(target.attr, annotation)
    return found
