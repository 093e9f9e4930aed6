"""What the Model API's flags ask for."""

import contextlib
import re
from collections.abc import AsyncIterator
from typing import TYPE_CHECKING

from cogrt.api.program import Program
from cogrt.cli.arguments import ServingOptions
from cogrt.cli.main import say
from cogrt.errors import UsageError

if TYPE_CHECKING:
    from cogrt.modelapi import Model


def check_serving(options: ServingOptions, program: Program) -> None:
    if options.port is None and (options.url_prefix or options.modelapi_index_file or options.modelapi_static_dir):
        raise UsageError("--url-prefix, --modelapi-index-file and --modelapi-static-dir need --port")
    if not re.fullmatch(r"[\w./~-]*", options.url_prefix, re.ASCII):
        raise UsageError("--url-prefix may have letters, digits and / . _ ~ -")
    if options.port is None and program.outline.names_objects:
        say("note: this model names objects for the Model API; --port 8080 serves them")


@contextlib.asynccontextmanager
async def model_api(options: ServingOptions, program: Program, model: "Model") -> AsyncIterator[None]:
    from cogrt.modelapi import Endpoint
    from cogrt.modelapi.server import serving

    assert options.port is not None
    site = Endpoint(
        options.host, options.port, options.url_prefix, options.modelapi_index_file, options.modelapi_static_dir
    )
    async with serving(model, program.outline.signatures, site) as url:
        say(f"Model API at {url}")
        yield
