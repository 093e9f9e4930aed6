"""What an editor can show. One that does not say so gets the protocol's plainest form."""

from functools import reduce
from typing import Any

from lsprotocol import types

from cogrt.records import NamedTuple


class Abilities(NamedTuple):
    markdown_in_hovers: bool = True
    markdown_in_completions: bool = True
    markdown_in_signatures: bool = True
    label_offsets: bool = True
    nested_symbols: bool = True


def abilities_of(client: types.ClientCapabilities) -> Abilities:
    def announced(path: str) -> Any:
        return reduce(lambda part, name: getattr(part, name, None), path.split("."), client.text_document)

    def has(path: str) -> bool:
        return bool(announced(path))

    def has_markdown(path: str) -> bool:
        return types.MarkupKind.Markdown in (announced(path) or ())

    signatures = "signature_help.signature_information"
    return Abilities(
        markdown_in_hovers=has_markdown("hover.content_format"),
        markdown_in_completions=has_markdown("completion.completion_item.documentation_format"),
        markdown_in_signatures=has_markdown(f"{signatures}.documentation_format"),
        label_offsets=has(f"{signatures}.parameter_information.label_offset_support"),
        nested_symbols=has("document_symbol.hierarchical_document_symbol_support"),
    )
