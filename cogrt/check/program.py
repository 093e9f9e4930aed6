"""A checked program: all that the compiler and the reference machine are given."""

from collections.abc import Mapping, Sequence

from cogrt.check.semantics import SEMANTICS
from cogrt.check.signatures import Signatures
from cogrt.check.types import Type
from cogrt.records import NamedTuple
from cogrt.syntax import tree
from cogrt.syntax.diagnostic import Diagnostic
from cogrt.syntax.source import Span

COMPONENT_FIELD = "'dc"
"""Every object of a program that uses ABS.DC has it."""


class Request(NamedTuple):
    """What shapes a program, besides its text."""

    defines: Mapping[str, str]
    main: str | None = None
    product: str | None = None
    location_types: bool = False
    exposes: bool = False
    """Whether `HTTPName` takes effect."""
    semantics: int = SEMANTICS
    """An earlier number only to replay a trace or to resume a checkpoint."""
    choices: Mapping[str, Sequence[str]] = {}
    """Defines with several values, of which each run of a sweep chooses one."""


class Site(NamedTuple):
    """Where objects come from: a `new`, or for site 0, the main block."""

    cls: tree.Class
    span: Span
    scheduler: tree.Method | None


class Checked(NamedTuple):
    classes: list[tree.Class]
    """The first is the main object's."""
    functions: list[tree.Function]
    main: tree.Method | None
    prints_result: bool
    """Whether the value that `main` returns is printed."""
    dynamic: bool
    """Whether a value of the wrong sort can turn up at run time."""
    sites: list[Site]
    parameters: dict[str, int | float]
    """The numbers that bounds may name."""
    signatures: Signatures
    main_modules: list[str]
    """The modules with a main block. With several and no choice, `main` is None."""
    warnings: list[Diagnostic]
    """What the ABS tool suite would refuse."""
    types: dict[tree.Node, Type]
    """Of each expression and variable, and of the result of each function and method. `.cog` has none."""
    component: tree.Class | None = None
    """The class of deployment components, if the program uses them."""
    names_objects: bool = False
    """Whether it has an `HTTPName`."""
    semantics: int = SEMANTICS
    """The rules that it was checked for."""


def bodies(cls: tree.Class) -> list[tree.Node]:
    """The code of a class, after its traits have been applied."""
    return [*cls.fields, *filter(None, [cls.init]), *cls.recover, *cls.methods]


def is_mortal(cls: tree.Class) -> bool:
    """Whether its text provides for the death of its objects."""
    return any(isinstance(node, tree.Throw) for node in tree.walk(*cls.methods))


def routine_name(program: Checked, cls: tree.Class, method: tree.Method) -> str:
    """As stacks and deadlock reports show it."""
    name = method.name.partition("'")[0]
    return name if program.dynamic else f"{cls.label}.{name}" if cls.module else "the main block"


def init_name(cls: tree.Class) -> str:
    return f"the init block of {cls.label}"


def recovery_name(label: str) -> str:
    return f"the recovery block of {label}"


def cost_name(routine: str) -> str:
    """As reports and bounds name a routine: in one word."""
    if not routine.startswith("the "):
        return routine
    _, block, _, *owner = routine.split(" ")
    return f"{owner[-1]}.<{block.removesuffix('y')}>" if owner else block


def cost_names(program: Checked) -> list[str]:
    names = []
    for cls in (cls for cls in program.classes if cls.span.source.is_users):
        names += [routine_name(program, cls, method) for method in cls.methods if method.span.source.is_users]
        names += [init_name(cls)] * (cls.init is not None) + [recovery_name(cls.label)] * bool(cls.recover)
    return list(dict.fromkeys(map(cost_name, names)))


def statement_lines(program: Checked) -> dict[str, list[int]]:
    """For each file, the lines where something can be counted."""
    lines: dict[str, set[int]] = {}
    for cls in program.classes:
        for node in tree.walk(cls.init, *cls.recover, *cls.methods):
            if isinstance(node, tree.Stmt) and not isinstance(node, tree.Block) and node.span.source.is_users:
                lines.setdefault(node.span.source.path, set()).add(node.span.line)
    return {path: sorted(each) for path, each in lines.items()}


def number_sites(classes: list[tree.Class]) -> list[Site]:
    """The main object, every `new`, and then one site for each class, for objects made from Python."""
    sites = [Site(classes[0], classes[0].span, None)]
    for cls in classes:
        for node in tree.walk(*bodies(cls)):
            if isinstance(node, tree.New):
                node.site = len(sites)
                sites.append(Site(node.cls, node.span, None if node.local else node.scheduler or node.cls.scheduler))
    return sites + [Site(cls, cls.span, cls.scheduler) for cls in classes]
