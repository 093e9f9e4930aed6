"""What a launcher needs to know of a program, as plain data."""

from cogrt.check.program import Checked, cost_names
from cogrt.check.signatures import Signatures
from cogrt.check.types import is_library
from cogrt.records import NamedTuple
from cogrt.syntax.diagnostic import render_all


class Outline(NamedTuple):
    sites: list[tuple[str, str]]
    """The class and the place of each allocation site."""
    parameters: dict[str, int | float]
    signatures: Signatures
    has_main: bool
    main_modules: list[str]
    warnings: list[str]
    uses_random: bool
    reads_input: bool
    names_objects: bool
    methods: list[str]
    """As reports and bounds name them."""


def outline_of(checked: Checked) -> Outline:
    sites = [(site.cls.label, str(site.span)) for site in checked.sites]
    return Outline(
        sites,
        checked.parameters,
        checked.signatures,
        has_main=checked.main is not None,
        main_modules=checked.main_modules,
        warnings=render_all(checked.warnings, "warning"),
        uses_random=any(is_library(function, "random") for function in checked.functions),
        reads_input=any(is_library(function, "readln") for function in checked.functions),
        names_objects=checked.names_objects,
        methods=cost_names(checked),
    )
