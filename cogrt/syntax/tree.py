"""The syntax tree of both notations.

Fields marked `later` are blank after parsing: the checker fills them with what a name means.

Each family of nodes is a union, and each dispatch over one ends in `assert_never`. So once a new node is in its
union, mypy names every place that must handle it.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, Literal, TypeVar

from cogrt.records import Record, later
from cogrt.syntax.source import Span

N = TypeVar("N", bound="Node")
Operands = Literal["plain", "reference", "any"]
"""What is known of an operator's operands: numbers, strings or Booleans; objects or futures; nothing."""
_LEAVES = ("Span", "str", "bool", "int | float | str | None")
_BRANCHES: dict[type, list[str]] = {}
"""For each kind of node, the fields that may hold others, last first. Most of a walk's time would go to the rest."""


class Node(Record):
    annotations: Sequence[Annotation] = later(default=())
    """The parser keeps them on statements, types and declarations. They are no children, since most mean nothing."""

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        leaves = {name for base in cls.__mro__[:-2] for name, kind in base.__annotations__.items() if kind in _LEAVES}
        names: tuple[str, ...] = cls.__match_args__
        _BRANCHES[cls] = [name for name in reversed(names) if name not in leaves]


class Located(Node):
    span: Span


class Name(Located):
    text: str


class Annotation(Located):
    tag: str
    """Empty for one such as `[Final]`."""
    value: Expr


class TypeUse(Located):
    name: str
    args: list[TypeUse]


class Variable(Located):
    """Declares a local, a parameter or a field. Uses point to this node."""

    name: str
    type: TypeUse | None = None
    final: bool = False
    is_field: bool = False


# Pure expressions


class _Expr(Located):
    pass


class Constant(_Expr):
    value: int | float | str | None
    parameter: str = later(default="")
    """The `param` of a `.cog` program that it stands for."""


class Template(_Expr):
    parts: list[Expr]


class Var(_Expr):
    name: str
    on_this: bool = False
    variable: Variable = later()


class This(_Expr):
    pass


class Destiny(_Expr):
    pass


class Unary(_Expr):
    operator: str
    operand: Expr


class Binary(_Expr):
    """Besides ABS's operators there is `div`, the truncating division of `.cog`."""

    operator: str
    left: Expr
    right: Expr
    operands: Operands = "any"


class NonZero(_Expr):
    """An integer used as a condition, in `.cog`."""

    operand: Expr


class When(_Expr):
    condition: Expr
    then: Expr
    otherwise: Expr


class Let(_Expr):
    variable: Variable
    value: Expr
    body: Expr


class CaseBranch(Node):
    pattern: Pattern
    body: Expr


class Case(_Expr):
    subject: Expr
    branches: list[CaseBranch]


class Construct(_Expr):
    name: str
    args: list[Expr]
    constructor: Constructor = later()


class ListOf(_Expr):
    """The argument of an n-ary call such as `set[1, 2]`."""

    items: list[Expr]


class Lambda(Located):
    params: list[Variable]
    body: Expr


class FunctionName(Located):
    name: str
    function: Function | Variable = later()


class Apply(_Expr):
    """A function call. `functions` is the first argument list of a partial function."""

    callee: FunctionName
    args: list[Expr]
    functions: list[Lambda | FunctionName] | None = None


class InterfaceTest(_Expr):
    """`e implements I`, or with `cast` set, `e as I`."""

    operand: Expr
    name: Name
    cast: bool
    interface: Interface = later()


# Expressions with effects, which stand alone in a statement


class New(_Expr):
    name: Name
    args: list[Expr]
    local: bool
    cls: Class = later()
    site: int = later()
    scheduler: Method | None = later(default=None)


class MethodCall(_Expr):
    target: Expr
    method: Name
    args: list[Expr]
    mode: Literal["sync", "async", "await"]
    deadline: Expr | None = None


class Get(_Expr):
    future: Expr


Effect = New | MethodCall | Get
PureExpr = (
    Constant
    | Template
    | Var
    | This
    | Destiny
    | Unary
    | Binary
    | NonZero
    | When
    | Let
    | Case
    | Construct
    | ListOf
    | Apply
    | InterfaceTest
)
Expr = PureExpr | Effect


# Patterns


class _Pattern(Located):
    pass


class Wildcard(_Pattern):
    pass


class ConstantPattern(_Pattern):
    value: int | float | str | None


class NamePattern(_Pattern):
    """Binds `variable`, or compares with it when the name was already in scope."""

    name: str
    variable: Variable = later()
    binds: bool = later()


class ConstructorPattern(_Pattern):
    name: str
    args: list[Pattern]
    constructor: Constructor = later()


Pattern = Wildcard | ConstantPattern | NamePattern | ConstructorPattern


# Guards


class _Guard(Located):
    pass


class FutureGuard(_Guard):
    future: Expr


class Condition(_Guard):
    test: Expr


class FutureOrCondition(_Guard):
    """`await x` in `.cog`, which depends on what `x` holds."""

    value: Var


class Delay(_Guard):
    least: Expr
    most: Expr | None


Guard = FutureGuard | Condition | FutureOrCondition | Delay


# Statements


class _Stmt(Located):
    pass


class Block(_Stmt):
    body: list[Stmt]


class Skip(_Stmt):
    pass


class Suspend(_Stmt):
    pass


class Declare(_Stmt):
    variable: Variable
    value: Expr | None


class Assign(_Stmt):
    target: Var
    value: Expr


class Evaluate(_Stmt):
    value: Expr


class Return(_Stmt):
    value: Expr


class Assert(_Stmt):
    condition: Expr


class Throw(_Stmt):
    """`throw e`, or with `fatal` set, `die e`."""

    value: Expr
    fatal: bool


class Await(_Stmt):
    guards: list[Guard]


class Duration(_Stmt):
    delay: Delay


class If(_Stmt):
    condition: Expr
    then: Stmt
    otherwise: Stmt | None


class While(_Stmt):
    condition: Expr
    body: Stmt


class Foreach(_Stmt):
    item: Variable
    index: Variable | None
    items: Expr
    body: Stmt


class Branch(Node):
    pattern: Pattern
    body: Stmt


class Switch(_Stmt):
    subject: Expr
    branches: list[Branch]


class Try(_Stmt):
    body: Stmt
    branches: list[Branch]
    final: Stmt | None


Stmt = (
    Block
    | Skip
    | Suspend
    | Declare
    | Assign
    | Evaluate
    | Return
    | Assert
    | Throw
    | Await
    | Duration
    | If
    | While
    | Foreach
    | Switch
    | Try
)


# Declarations. Their span is that of their name.


class _Decl(Located):
    name: str
    module: str = later()
    extent: Span = later()
    """All of its text, where the parser has read it as a whole."""


class Constructor(_Decl):
    args: list[Variable]
    """An argument without an accessor has an empty name."""
    data: Data = later()
    tag: str = later()


class Data(_Decl):
    params: list[Name]
    constructors: list[Constructor]


class Synonym(_Decl):
    type: TypeUse


class Function(_Decl):
    """`body` is None for `builtin`. Only a partial function has `functions`."""

    result: TypeUse
    type_params: list[Name]
    functions: list[Variable] | None
    params: list[Variable]
    body: Expr | None
    query: list[Expr] | None = None
    """The arguments of `builtin(sqlite3, ...)`. The checker makes a body of them."""
    projects: int | None = later(default=None)
    """For an accessor that cannot fail, such as `fst`: the position of its argument."""


class Method(_Decl):
    """`body` is None in an interface. The checker ends every body with a `Return`."""

    result: TypeUse | None
    params: list[Variable]
    body: Block | None
    atomic: bool = False
    readonly: bool = False
    starts_at_zero: Sequence[Variable] = later(default=())
    """The `var`s of a `.cog` method that some path can read without passing their declaration."""


class Interface(_Decl):
    extends: list[Name]
    methods: list[Method]


class TraitStep(Located):
    operation: str
    methods: Name | list[Method]


class Trait(_Decl):
    steps: list[TraitStep]


class Class(_Decl):
    params: list[Variable]
    implements: list[Name]
    fields: list[Declare]
    init: Block | None
    recover: list[Branch]
    uses: list[list[TraitStep]]
    methods: list[Method]
    kind: Name | None = None
    """The annotation `COG`, `Plain` or `Foreign`."""
    applied: Sequence[TraitStep] = later(default=())
    """The steps of `uses`, once their methods have joined the class's own."""
    interfaces: list[Interface] = later()
    active: bool = later()
    label: str = later()
    scheduler: Method | None = later(default=None)
    """The checker makes a method of each `Scheduler` annotation. It takes the queue."""

    @property
    def variables(self) -> list[Variable]:
        """Its parameters, and then its fields."""
        return [*self.params, *(field.variable for field in self.fields)]


Decl = Constructor | Data | Synonym | Function | Method | Interface | Trait | Class


class Clause(Located):
    """An import or export. `names` is None for `*`."""

    names: list[Name] | None
    module: Name | None
    is_added: bool = later(default=False)
    """By a delta."""


class Module(Located):
    """A `Constructor` among the declarations is an exception."""

    name: str
    imports: list[Clause]
    exports: list[Clause]
    decls: list[Decl]
    main: Block | None


# The smaller languages use some of the same nodes. Their checkers dispatch over these alone.

CogStmt = Block | Skip | Declare | Assign | Evaluate | Return | Await | If | While
CogExpr = Constant | Var | This | Unary | Binary
FeatureExpr = Constant | Var | Construct | Unary | Binary
"""A constraint of a feature model, or the condition of a delta."""


def tagged(annotations: Sequence[Annotation], tag: str) -> Annotation | None:
    """The last with that tag, whatever module qualifies it."""
    return next((each for each in reversed(annotations) if each.tag.rpartition(".")[2] == tag), None)


def flags(annotations: Sequence[Annotation], *names: str) -> list[Name]:
    """Those without a tag that are one of these constructors."""
    if not annotations:
        return []
    bare = [each.value for each in annotations if not each.tag and isinstance(each.value, Construct)]
    return [Name(each.span, name) for each in bare if (name := each.name.rpartition(".")[2]) in names]


def _push_children(node: Node, stack: list[Node]) -> None:
    for name in _BRANCHES[type(node)]:
        part = getattr(node, name)
        if type(part) is list:
            is_nested = part and type(part[0]) is list
            stack += reversed([item for row in part for item in row] if is_nested else part)
        elif isinstance(part, Node):
            stack.append(part)


def children(node: Node) -> list[Node]:
    found: list[Node] = []
    _push_children(node, found)
    return found[::-1]


def walk(*roots: Node | None) -> Iterator[Node]:
    """Every node under the roots, in the order of the text."""
    stack = [root for root in reversed(roots) if root is not None]
    while stack:
        node = stack.pop()
        yield node
        if _BRANCHES[type(node)]:
            _push_children(node, stack)


def clone(node: N) -> N:
    """A copy of an unchecked tree."""

    def copy(part: Any) -> Any:
        if isinstance(part, list):
            return [copy(item) for item in part]
        return clone(part) if isinstance(part, Node) else part

    twin = type(node)(*[copy(part) for part in node.field_values()])
    if node.annotations:
        twin.annotations = [clone(each) for each in node.annotations]
    return twin


def variables_in(*roots: Node) -> list[Variable]:
    """Those that are named there. A pattern reads one too, by comparing with it."""
    return [node.variable for node in walk(*roots) if isinstance(node, Var | NamePattern)]
