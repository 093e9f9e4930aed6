"""The generated programs, between them, have all that the compiler can make."""

from types import CodeType
from typing import get_args

import pytest
from support.generator import generate
from support.simulation import Simulation, program_of
from support.ways import checked_sample, variant_for

from cogrt.codegen.module import compile_program
from cogrt.lower import form
from cogrt.native.ops import model
from cogrt.native.ops.batch import Batch
from cogrt.native.ops.procedures import entry_of, procedure_of
from cogrt.native.selection import Selection
from cogrt.process.job import check_text
from cogrt.runtime.primitives.spec import Spec
from cogrt.runtime.primitives.table import PRIMITIVES
from cogrt.syntax import tree
from cogrt.syntax.modules import parse_files
from cogrt.syntax.source import Source

MOST_SEEDS = 120
NODES = [*get_args(form.Expr), *get_args(form.Stmt)]
EVERYTHING = {
    *NODES,
    *form.Creation,
    *get_args(model.Op),
    *model.Question,
    *((spec.name, signature) for spec in PRIMITIVES.values() for signature in spec.signatures),
    "an outlined method",
    "a field that may be unset",
    "a guard with a key",
    "an inlined call",
}


def in_the_form(program):
    statements = [each for method in program.methods for each in form.statements_in(method.body)]
    roots = [part for each in statements for part in each.parts()] + [each.body for each in program.functions]
    nodes = form.expressions_in(roots)
    yield from (node.kind for node in nodes if isinstance(node, form.New))
    yield from ("an inlined call" for node in nodes if isinstance(node, form.Send) and node.inlined)
    yield from ("a guard with a key" for guard in program.guards if guard.key)
    yield from ("a field that may be unset" for cls in program.classes for slot in cls.slots if slot.may_be_unset)


def in_python(code):
    """The safepoints, for which machine code has operations."""
    yield from ((name, PRIMITIVES[name].signatures[0]) for name in ("safepoint", "tick") if name in code.co_names)
    for inner in code.co_consts:
        yield from in_python(inner) if isinstance(inner, CodeType) else ()


def in_machine_code(unit, seen):
    """The library's routines are the same in every program, so those that have been seen are left out."""
    routines = [each for each in Selection(unit.program).everything() if each.label not in seen]
    seen |= {each.label for each in routines if not each.span.source.is_users}
    batch = Batch(unit, routines)
    procedures = [procedure_of(batch, each) for each in routines]
    procedures += [entry_of(batch, each, resumes=True) for each in routines if batch.stops[each]][:1]
    for op in (op for procedure in procedures for block in procedure.blocks for op in block.ops):
        yield op.question if isinstance(op, model.Ask) else type(op)
        yield type(op)


def name_of(item):
    return f"{item[0]}{[sort.value for sort in item[1].params]}" if isinstance(item, tuple) else str(item)


@pytest.fixture
def missing(monkeypatch):
    """Nodes and signatures leave it as they are made, since some live only during a pass, or inside an emitter."""
    missing, signature_for = set(EVERYTHING), Spec.signature_for

    def noted(spec, sorts):
        missing.discard((spec.name, signature := signature_for(spec, sorts)))
        return signature

    def noting(node, init):
        return lambda *args, **named: missing.discard(node) or init(*args, **named)

    monkeypatch.setattr(Spec, "signature_for", noted)
    for node, init in [(node, node.__init__) for node in NODES]:
        monkeypatch.setattr(node, "__init__", noting(node, init))
    return missing


@pytest.mark.further
def test_every_node_primitive_and_operation_is_made(missing):
    seen = set()
    swept = check_text(program_of("def Int n() = 1; { println(`$n()$`); }").text, choices={"n": ["1", "2"]})
    missing -= {*in_machine_code(compile_program(swept, form.Variant(native=True)).unit, set())}
    for seed in range(MOST_SEEDS):
        drawn, program = checked_sample(seed)
        compiled = compile_program(program.checked, variant := variant_for(seed, drawn))
        missing -= {*in_the_form(compiled.unit.program), *in_python(compiled.image.code)}
        missing -= {*in_machine_code(compiled.unit, seen), *["an outlined method"] * bool(compiled.unit.parts)}
        if form.Resumed in missing:
            Simulation((program, compiled), seed, "pool", 2, variant.recording, moves=0.2).run()
        if not missing:
            return
    pytest.fail(f"never made: {sorted(map(name_of, missing))}")


def bodies_in(node):
    match node:
        case tree.If():
            return {"then": [node.then], "else": [node.otherwise]}
        case tree.While() | tree.Foreach():
            return {type(node).__name__: [node.body]}
        case tree.Switch():
            return {"case": [branch.body for branch in node.branches]}
        case tree.Try():
            return {"try": [node.body], "catch": [branch.body for branch in node.branches], "finally": [node.final]}
        case tree.Class():
            return {"init": [node.init], "recover": [branch.body for branch in node.recover]}
        case tree.Module():
            return {"main": [node.main]}
    return {}


def placed_statements(source):
    for node in tree.walk(*parse_files([Source("test.abs", source)], [])[0]):
        for position, bodies in bodies_in(node).items():
            for body in filter(None, bodies):
                braced = isinstance(body, tree.Block)
                yield from ((position, type(each), braced) for each in (body.body if braced else [body]))


@pytest.mark.slow
def test_every_statement_is_generated_in_every_position_with_and_without_braces():
    waits, statements = {tree.Await, tree.Suspend, tree.Duration}, set(get_args(tree.Stmt)) - {tree.Return}
    closed = ("finally", "init", "recover")
    missing = {
        (position, statement, braced)
        for position in ("then", "else", "While", "Foreach", "case", "try", "catch", "main", *closed)
        for statement in statements - (waits if position in closed else set())
        for braced in (True, False)
        if braced or (statement is not tree.Block and position not in ("init", "main"))
    }
    for seed in range(5000):
        if not (missing := missing.difference(placed_statements(generate(seed)))):
            break
    assert not missing
