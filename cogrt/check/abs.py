"""Checks an ABS program, from its files to a `Checked`."""

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

from cogrt.check.annotations.reading import Notes, is_component
from cogrt.check.declarations import Declarations
from cogrt.check.defines import apply_defines
from cogrt.check.departures import departures
from cogrt.check.expand import Traits, add_accessors
from cogrt.check.functions import Functions
from cogrt.check.library import library_for
from cogrt.check.program import Checked, Request, number_sites
from cogrt.check.scopes import ModuleScope, link_modules
from cogrt.check.signatures import describe
from cogrt.check.statements import BodyChecker
from cogrt.check.surveys import Survey
from cogrt.errors import CompileError, UsageError
from cogrt.syntax import tree
from cogrt.syntax.diagnostic import Diagnostic, diagnostics_of, refuse_if_any, unsupported
from cogrt.syntax.modules import parse_files
from cogrt.syntax.source import Source, Span

if TYPE_CHECKING:
    from cogrt.syntax.variability import Variability


class _Typed:
    """A program after the passes that find errors. Without `goes_on`, an error in the text or a product is raised."""

    def __init__(self, sources: list[Source], request: Request, goes_on: bool) -> None:
        errors: list[Diagnostic] = []
        modules, variability = parse_files(sources, errors)
        is_parsed = not errors
        refuse_if_any([] if goes_on else errors)
        variability = variability if variability and tree.children(variability) else None
        try:
            library = _library(modules, variability, request)
        except CompileError as error:
            if not goes_on:
                raise
            errors += diagnostics_of(error) if is_parsed else []
            library = library_for(modules, semantics=request.semantics)
        further = [] if errors else errors
        for module in (*library, *modules):
            add_accessors(module)
        scopes = link_modules([*library, *modules], further)
        modules = [scope.module for scope in scopes.values() if scope.module not in library]
        declared = [decl for module in modules for decl in module.decls]
        declared += [decl for module in library for decl in module.decls if isinstance(decl, tree.Class)]
        self.classes = [decl for decl in declared if isinstance(decl, tree.Class)]
        self.notes, decls = Notes(request.semantics), Declarations(scopes, further)
        self.parameters = apply_defines(modules, decls, request.defines, request.choices)
        self.functions = _check_types(modules, declared, decls, self.notes)
        further += _java_classes(self.classes, scopes, library)
        if request.location_types and not errors:
            from cogrt.check.annotations.locations import location_errors

            errors += location_errors(modules, decls)
        warnings = []
        if not errors:
            warnings = departures(modules, scopes, decls, list(self.functions.used)) + self.notes.warnings
            warnings += _null_warnings(sources, modules, decls)
        _label(self.classes)
        self.survey = Survey(sources, errors, is_parsed, modules, library, self.functions, variability, (), warnings)


def survey_abs(sources: list[Source], request: Request) -> Survey:
    return _Typed(sources, request, goes_on=True).survey


def check_abs(sources: list[Source], request: Request) -> Checked:
    typed = _Typed(sources, request, goes_on=False)
    survey, functions, notes = typed.survey, typed.functions, typed.notes
    refuse_if_any(survey.errors)
    main_class = _main_class(_choose_main(survey.modules, request.main), Span(sources[0], 0, 0))
    classes = [main_class, *typed.classes]
    signatures = describe(functions.decls, typed.classes, list(functions.used))
    _spell_annotations(classes, functions, notes, request.exposes)
    refuse_if_any(survey.errors)
    return Checked(
        classes=classes,
        functions=list(functions.used),
        main=next(iter(main_class.methods), None),
        prints_result=False,
        dynamic=False,
        sites=number_sites(classes),
        parameters=typed.parameters,
        signatures=signatures,
        main_modules=[module.name for module in survey.modules if module.main is not None],
        warnings=list(survey.warnings),
        types=functions.decls.types,
        component=next(filter(is_component, classes), None),
        names_objects=any(meaning.name for meaning in notes.meanings.values()),
        semantics=request.semantics,
    )


def _library(modules: list[tree.Module], variability: "Variability | None", request: Request) -> list[tree.Module]:
    """The modules of it that the program needs. The program's own become those of the product, if one is chosen."""
    if request.product is None and variability is None:
        return library_for(modules, semantics=request.semantics)
    from cogrt.check.variability import configure

    configuration = configure(modules, variability, request.product)
    return library_for(modules, *configuration, semantics=request.semantics)


def _check_types(modules: list[tree.Module], declared: list[tree.Decl], decls: Declarations, notes: Notes) -> Functions:
    traits = Traits(decls.scopes, decls.errors)
    for decl in declared:
        if isinstance(decl, tree.Class):
            traits.apply(decl)
        elif isinstance(decl, tree.Trait):
            traits.evaluate(decl.steps, decl.module)
    functions = Functions(decls)
    for decl in declared:
        functions.decls.check(decl)
        if isinstance(decl, tree.Function):
            functions.use(decl)
        elif isinstance(decl, tree.Class):
            BodyChecker(functions, decl.module, notes).check_class(decl)
    for module in modules:
        if module.main is not None:
            BodyChecker(functions, module.name, notes).check_main(module.main)
    functions.check_used()
    return functions


def _null_warnings(sources: list[Source], modules: list[tree.Module], decls: Declarations) -> list[Diagnostic]:
    if not any("Nonnull" in source.text or "Nullable" in source.text for source in sources):
        return []
    from cogrt.check.annotations.nullability import Nullability

    checker = Nullability(decls)
    checker.check(modules)
    return checker.found


def _spell_annotations(classes: list[tree.Class], functions: Functions, notes: Notes, exposes: bool) -> None:
    for cls, method in notes.schedulers:
        cls.methods.append(method)
    if exposes or any(map(is_component, classes)):
        from cogrt.check.annotations import exposure, resources, spelling

        speller = spelling.Speller(functions)
        if any(map(is_component, classes)):
            resources.spell_resources(classes, notes, speller)
        if exposes:
            exposure.spell_names(classes, notes, speller)
        functions.check_used()


def _java_classes(
    classes: list[tree.Class], scopes: dict[str, ModuleScope], library: list[tree.Module]
) -> list[Diagnostic]:
    """Without the import, `[Foreign]` is an annotation like any other."""
    ours = {module.name for module in library}
    return [
        unsupported(cls.kind.span, "Java classes (ABS.FLI)")
        for cls in classes
        if cls.kind is not None and cls.kind.text == "Foreign"
        for name in ("Foreign", "ABS.FLI.Foreign")
        if any(decl.module in ours for decl in scopes[cls.module].candidates(name, "constructor"))
    ]


def _choose_main(modules: Sequence[tree.Module], wanted: str | None) -> tree.Block | None:
    blocks = {module.name: module.main for module in modules if module.main is not None}
    if wanted is None:
        return next(iter(blocks.values())) if len(blocks) == 1 else None
    if wanted not in blocks:
        others = f"these have one: {', '.join(blocks)}" if blocks else "no module has one"
        raise UsageError(f"--main {wanted}: there is no main block in a module of that name; {others}")
    return blocks[wanted]


def _main_class(block: tree.Block | None, start: Span) -> tree.Class:
    """The main block is the one method of a class of its own."""
    methods = [] if block is None else [tree.Method(block.span, "main", None, [], block)]
    cls = tree.Class(start if block is None else block.span, "main", [], [], [], None, [], [], methods)
    cls.module, cls.interfaces, cls.active, cls.label = "", [], False, cls.name
    return cls


def _label(classes: list[tree.Class]) -> None:
    """Reports show a class's module only where its name alone would be ambiguous."""
    uses = Counter(cls.name for cls in classes)
    for cls in classes:
        cls.label = cls.name if uses[cls.name] == 1 else f"{cls.module}.{cls.name}"
