"""`cogrt check`."""

from cogrt.cli.arguments import CheckOptions, ProgramOptions
from cogrt.cli.loading import load_program
from cogrt.cli.main import say
from cogrt.errors import CompileError, UsageError
from cogrt.syntax.diagnostic import Diagnostic, plural, refuse_if_any
from cogrt.syntax.source import read_sources


def command(options: CheckOptions) -> None:
    if options.all_products:
        _check_products(options.program)
        return
    program = load_program(options.program)
    if not any(text.strip() for _, text in program.text.files):
        program.require_main()


def _check_products(options: ProgramOptions) -> None:
    from cogrt.check.variability import configure
    from cogrt.syntax.modules import parse_files

    if options.product is not None:
        raise UsageError("give either --product or --all-products")
    errors: list[Diagnostic] = []
    modules, variability = parse_files(read_sources(options.paths), errors)
    refuse_if_any(errors)
    configure(modules, variability, None)
    names = [product.name for product in variability.products] if variability else []
    faulty: dict[str, list[str]] = {}
    if not names:
        raise UsageError("--all-products: the program declares no product")
    for name in names:
        try:
            load_program(options._replace(product=name))
        except CompileError as error:
            faulty.setdefault(str(error), []).append(name)
    if faulty:
        parts = [f"in product {', '.join(products)}:\n{text}" for text, products in faulty.items()]
        raise CompileError(
            "\n\n".join([*parts, f"{sum(map(len, faulty.values()))} of {plural(len(names), 'product')} failed"])
        )
    say(f"checked {plural(len(names), 'product')}: {', '.join(names)}")
