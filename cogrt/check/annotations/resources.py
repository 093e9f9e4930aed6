"""`DC`, `Cost` and `DataSize`, spelled out.

Every class gets a last parameter, for its deployment component, which `new` passes on. To pay is to call that
component and wait for the answer, keeping the COG.
"""

from cogrt.check.annotations.reading import COMPONENT, Notes
from cogrt.check.annotations.spelling import Speller, read
from cogrt.check.library import DEPLOYMENT
from cogrt.check.program import COMPONENT_FIELD, bodies
from cogrt.check.types import STDLIB, Type
from cogrt.syntax import tree
from cogrt.syntax.source import Span


def spell_resources(classes: list[tree.Class], notes: Notes, speller: Speller) -> None:
    """The first class is the main object's."""
    for cls in classes:
        field = tree.Variable(cls.span.implied(), COMPONENT_FIELD, is_field=True)
        speller.decls.types[field] = Type(speller.declared(DEPLOYMENT, COMPONENT, tree.Interface))
        _Class(field, notes, speller).rewrite(cls)
        if cls is not classes[0]:
            cls.params.append(field)
            continue
        cls.fields.append(tree.Declare(field.span, field, None))
        for main in cls.methods:
            assert main.body is not None
            main.body.body.insert(0, tree.Assign(field.span, read(field, field.span), _initial(field.span, speller)))


def _initial(span: Span, speller: Speller) -> tree.New:
    args: list[tree.Expr]
    args = [tree.Constant(span, "Initial DC"), speller.construct(STDLIB, "EmptyMap", span), tree.Constant(span, None)]
    created = tree.New(span, tree.Name(span, COMPONENT), args, local=False)
    created.cls = speller.declared(DEPLOYMENT, COMPONENT, tree.Class)
    return created


class _Class:
    def __init__(self, field: tree.Variable, notes: Notes, speller: Speller) -> None:
        self._field = field
        self._notes = notes
        self._speller = speller

    def rewrite(self, cls: tree.Class) -> None:
        nodes = list(tree.walk(*bodies(cls)))
        for node in nodes:
            if isinstance(node, tree.New):
                node.args.append(read(self._field, node.span))
        for block in nodes:
            if isinstance(block, tree.Block):
                block.body = [each for statement in block.body for each in (*self._before(statement), statement)]

    def _before(self, statement: tree.Stmt) -> list[tree.Stmt]:
        out: list[tree.Stmt] = []
        if (meaning := self._notes.meanings.get(statement)) is None:
            return out
        value = getattr(statement, "value", None)
        if meaning.cost is not None:
            out += self._payment(meaning.cost, "Speed")
        if meaning.size is not None and isinstance(value, tree.MethodCall):
            span = meaning.size.span.implied()
            value.target = self._speller.kept(value.target, "receiver", span, out)
            is_far = self._speller.apply(DEPLOYMENT, "_isElsewhere", span, value.target)
            out.append(tree.If(span, is_far, tree.Block(span, self._payment(meaning.size, "Bandwidth")), None))
        elif meaning.size is not None and isinstance(statement, tree.Return):
            out += self._payment(meaning.size, "Bandwidth")
        if meaning.component is not None and isinstance(value, tree.New):
            span = meaning.component.span.implied()
            value.args[-1] = self._speller.apply(DEPLOYMENT, "_real", span, meaning.component.value)
        return out

    def _payment(self, annotation: tree.Annotation, resource: str) -> list[tree.Stmt]:
        span, out = annotation.span.implied(), list[tree.Stmt]()
        amount = self._speller.kept(annotation.value, "amount", span, out)
        args: list[tree.Expr] = [self._speller.construct(DEPLOYMENT, resource, span), amount]
        call = tree.MethodCall(span, read(self._field, span), tree.Name(span, "consume"), args, "sync")
        is_due = tree.Binary(span, ">", amount, tree.Constant(span, 0), "plain")
        return [*out, tree.If(span, is_due, tree.Evaluate(span, call), None)]
