"""`cogrt check`."""

from typing import Any

from cogrt.check import survey
from cogrt.check.program import Request
from cogrt.cli.arguments import CheckOptions, ProgramOptions
from cogrt.cli.loading import load_program
from cogrt.cli.main import say
from cogrt.errors import CompileError, UsageError
from cogrt.lints import warnings_for
from cogrt.records import NamedTuple
from cogrt.syntax.diagnostic import Diagnostic, diagnostics_of, plural, refuse_if_any, render_all
from cogrt.syntax.source import Source, Span, read_sources

FORMAT = 1


class _Findings(NamedTuple):
    errors: list[Diagnostic]
    warnings: list[Diagnostic]


def command(options: CheckOptions) -> None:
    try:
        names = _products(options.program) if options.all_products else [options.program.product]
        found = {name: _findings(options.program._replace(product=name)) for name in names}
    except CompileError as error:
        found = {None: _Findings(diagnostics_of(error), [])}
    # Each product has read the files anew.
    warnings = list({(str(x.span), x.message): x for each in found.values() for x in each.warnings}.values())
    if options.format == "json":
        _print_json(found)
    elif warnings:
        say("\n\n".join(render_all(warnings, "warning")))
    if failed := {name: each.errors for name, each in found.items() if each.errors}:
        is_of_products = options.all_products and None not in found
        raise CompileError(_failure(failed, len(found) if is_of_products else 0, in_full=options.format == "text"))
    if options.all_products:
        say(f"checked {plural(len(found), 'product')}: {', '.join(map(str, found))}")
    if warnings and options.deny_warnings:
        raise UsageError(f"the program has {plural(len(warnings), 'warning')} (--deny-warnings)")


def _findings(options: ProgramOptions) -> _Findings:
    try:
        program = load_program(options, quietly=True)
    except CompileError as error:
        return _Findings(diagnostics_of(error), [])
    if not any(text.strip() for _, text in program.text.files):
        program.require_main()
    # Without the values of -D, which would hide what the text says.
    surveyed = survey([Source(*file) for file in program.text.files], Request({}, product=options.product))
    return _Findings([], warnings_for(surveyed))


def _products(options: ProgramOptions) -> list[str | None]:
    from cogrt.check.variability import configure
    from cogrt.syntax.modules import parse_files

    if options.product is not None:
        raise UsageError("give either --product or --all-products")
    errors: list[Diagnostic] = []
    modules, variability = parse_files(read_sources(options.paths), errors)
    refuse_if_any(errors)
    configure(modules, variability, None)
    if not (variability and variability.products):
        raise UsageError("--all-products: the program declares no product")
    return [product.name for product in variability.products]


def _failure(failed: dict[str | None, list[Diagnostic]], products: int, in_full: bool) -> str:
    alike: dict[str, list[str | None]] = {}
    for name, errors in failed.items():
        text = "\n\n".join(render_all(errors, "error")) if in_full else plural(len(set(errors)), "error")
        alike.setdefault(text, []).append(name)
    if not products:
        return next(iter(alike))
    parts = [f"in product {', '.join(map(str, names))}:\n{text}" for text, names in alike.items()]
    return "\n\n".join([*parts, f"{len(failed)} of {plural(products, 'product')} failed"])


def _place(span: Span) -> dict[str, Any]:
    (line, column), end = span.source.locate(span.start), span.source.locate(min(span.end, len(span.source.text)))
    return {"file": span.source.path, "line": line, "column": column, "end_line": end[0], "end_column": end[1]}


def _print_json(found: dict[str | None, _Findings]) -> None:
    import json

    entries: dict[tuple[Any, ...], dict[str, Any]] = {}
    for product, findings in found.items():
        for severity, diagnostics in zip(("error", "warning"), findings, strict=True):
            for each in dict.fromkeys(diagnostics):
                edit = each.edit()
                entry = {"severity": severity, "code": each.code or None, "message": each.message, **_place(each.span)}
                entry |= {"hint": each.hint or None, "fix": edit and {**_place(edit[0]), "text": edit[1]}}
                key = (each.span.source.path, each.span.start, each.message)
                entries.setdefault(key, entry | {"products": []})["products"] += filter(None, [product])
    print(json.dumps({"format": FORMAT, "diagnostics": [entries[key] for key in sorted(entries)]}))
