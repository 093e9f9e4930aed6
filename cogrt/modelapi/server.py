"""The routes of the Model API. HEAD is checked like GET, but makes no call, moves no clock and does not quit."""

import asyncio
import contextlib
import logging
import os
from collections.abc import AsyncIterator, Awaitable, Callable
from pathlib import Path
from typing import Any

from aiohttp import web

from cogrt.check.signatures import ClassSignature, Shape, Signatures
from cogrt.errors import CogrtError, UsageError
from cogrt.files import parse_json
from cogrt.modelapi import Endpoint, Model
from cogrt.modelapi.encoding import Unfit, from_json, from_url, to_json, type_name
from cogrt.syntax.diagnostic import did_you_mean
from cogrt.values.data import Thrown, Value
from cogrt.values.show import show

MOST_BODY_BYTES = 1 << 20
Handler = Callable[[web.Request], Awaitable[web.StreamResponse]]
_WITHOUT_AN_INDEX = "This is the Model API of an ABS model. Try o, call, clock, dcs and quit.\n"


class _Refused(Exception):
    def __init__(self, status: int, reason: str) -> None:
        super().__init__(reason)
        self.status = status


@web.middleware
async def _errors_as_json(request: web.Request, handler: Handler) -> web.StreamResponse:
    try:
        return await handler(request)
    except _Refused as refusal:
        status, reason = refusal.status, str(refusal)
    except web.HTTPRequestEntityTooLarge:
        status, reason = 413, f"the body is larger than the limit of {MOST_BODY_BYTES:,} bytes"
    except web.HTTPClientError as error:
        status, reason = error.status, f"{error.reason}: {request.path}"
    except CogrtError as error:
        status, reason = 503, str(error) or "the model has ended"
    return web.json_response({"error": reason}, status=status)


def _unknown(noun: str, name: str, known: list[str]) -> _Refused:
    hint = did_you_mean(name, known)
    return _Refused(404, f"there is no {noun} `{name}`" + f"; {hint}" * bool(hint))


def _not_carried_out(content_type: str) -> web.StreamResponse:
    return web.Response(content_type=content_type, charset="utf-8")


async def _body_of(request: web.Request) -> dict[str, Any]:
    if not (data := await request.read()).strip():
        return {}
    reason, given = "it is no object", None
    try:
        given = parse_json(data if b'"' in data else data.replace(b"'", b'"'))  # The manual's example has those quotes.
    except ValueError as error:
        reason = str(error)
    if not isinstance(given, dict):
        raise _Refused(400, f"the body must be a JSON object of parameters: {reason}")
    return given


def _argument(name: str, shape: Shape, request: web.Request, body: dict[str, Any]) -> Value:
    if name not in request.query and name not in body:
        raise _Refused(400, f"the parameter `{name}`, of type {type_name(shape)}, is missing")
    try:
        return from_url(request.query[name], shape) if name in request.query else from_json(body[name], shape)
    except Unfit:
        where = ", in a JSON body" * (name in request.query and shape[0] in ("List", "Map"))
        raise _Refused(400, f"the parameter `{name}` must be of type {type_name(shape)}{where}") from None


class _Routes:
    def __init__(self, model: Model, signatures: Signatures, site: Endpoint) -> None:
        self._model = model
        self._signatures = signatures
        self._site = site
        self._quitting: asyncio.Task[None] | None = None

    @web.middleware
    async def once_started(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        await self._model.started()
        return await handler(request)

    def table(self) -> dict[str, Handler]:
        return {
            "/": self._index,
            "/index.html": self._index,
            "/static/{path:.+}": self._static,
            "/o": self._names,
            "/o/{name}": self._fields,
            "/o/{name}/{field}": self._fields,
            "/call": self._names,
            "/call/{name}": self._methods,
            "/call/{name}/{method}": self._call,
            "/clock": self._clock,
            "/clock/now": self._now,
            "/clock/advance": self._advance,
            "/dcs": self._components,
            "/quit": self._quit,
        }

    def _json(self, value: Value) -> Any:
        return to_json(value, self._signatures)

    def _object(self, request: web.Request) -> tuple[str, ClassSignature]:
        if (name := request.match_info["name"]) not in self._model.exposed:
            raise _unknown("object", name, list(self._model.exposed))
        return name, self._signatures.classes[self._model.exposed[name]]

    async def _index(self, _: web.Request) -> web.StreamResponse:
        file = self._site.index_file
        return (
            web.FileResponse(file, headers={"Content-Type": "text/html"})
            if file
            else web.Response(text=_WITHOUT_AN_INDEX)
        )

    async def _static(self, request: web.Request) -> web.StreamResponse:
        if self._site.static_folder is not None:
            with contextlib.suppress(OSError, ValueError, RuntimeError):
                folder = Path(self._site.static_folder).resolve()
                file = (folder / request.match_info["path"]).resolve()
                if file.is_relative_to(folder) and file.is_file():
                    return web.FileResponse(file)
        raise web.HTTPNotFound

    async def _names(self, _: web.Request) -> web.StreamResponse:
        return web.json_response(list(self._model.exposed))

    async def _fields(self, request: web.Request) -> web.StreamResponse:
        (name, cls), wanted = self._object(request), request.match_info.get("field")
        if wanted is not None and wanted not in cls.fields:
            raise _unknown("field", wanted, list(cls.fields))
        pairs = zip(cls.fields, await self._model.fields(name), strict=True)
        return web.json_response({field: self._json(value) for field, value in pairs if wanted in (None, field)})

    async def _methods(self, request: web.Request) -> web.StreamResponse:
        _, cls = self._object(request)
        return web.json_response(
            [
                {
                    "name": method,
                    "parameters": [{"name": n, "type": type_name(shape)} for n, shape in cls.methods[method].params],
                    "return": type_name(cls.methods[method].result),
                }
                for method in cls.endpoints
            ]
        )

    async def _call(self, request: web.Request) -> web.StreamResponse:
        (name, cls), method = self._object(request), request.match_info["method"]
        if method not in cls.endpoints:
            raise _unknown("[HTTPCallable] method", method, list(cls.endpoints))
        body = await _body_of(request)
        args = [_argument(param, shape, request, body) for param, shape in cls.methods[method].params]
        if request.method == "HEAD":
            return _not_carried_out("application/json")
        try:
            return web.json_response({"result": self._json(await self._model.call(name, method, args))})
        except Thrown as thrown:
            return web.json_response({"error": self._json(thrown.value)}, status=500)

    async def _clock(self, _: web.Request) -> web.StreamResponse:
        return web.Response(text=f"Now: {show(await self._model.now())}")

    async def _now(self, _: web.Request) -> web.StreamResponse:
        return web.json_response({"result": self._json(await self._model.now())})

    async def _advance(self, request: web.Request) -> web.StreamResponse:
        if (by := _argument("by", ("Int",), request, await _body_of(request))) < 0:
            raise _Refused(400, "the parameter `by` cannot be negative")
        if request.method == "HEAD":
            return _not_carried_out("application/json")
        return web.json_response({"result": self._json(self._model.raise_clock_limit(by))})

    async def _components(self, _: web.Request) -> web.StreamResponse:
        components, now, listed = await self._model.components(), await self._model.now(), []
        for component in components:
            rows = [
                [time, *map(self._json, (used,) if capacity is None else (used, capacity))]
                for start, length, used, capacity in component.meters[0].intervals(now)
                for time in range(start, start + length)
            ]
            listed.append({"name": component.name, "values": rows})
        return web.json_response(listed)

    async def _quit(self, request: web.Request) -> web.StreamResponse:
        if request.method == "HEAD":
            return _not_carried_out("text/plain")
        response = web.Response(text="Quitting\n")
        await response.prepare(request)
        await response.write_eof()
        self._quitting = self._quitting or asyncio.create_task(self._model.quit())
        return response


def _application(routes: _Routes, prefix: str) -> web.Application:
    application = web.Application(middlewares=[_errors_as_json, routes.once_started], client_max_size=MOST_BODY_BYTES)
    for start in dict.fromkeys((prefix, f"{prefix}/v2")):
        for path, handler in routes.table().items():
            for spelling in dict.fromkeys((start + path, (start + path).rstrip("/") + "/")):
                for method in ("GET", "HEAD", "POST"):
                    application.router.add_route(method, spelling, handler)
    if prefix:
        application.router.add_get(prefix, _to_the_index)
        application.router.add_get("/quit", routes.table()["/quit"])
    return application


async def _to_the_index(request: web.Request) -> web.StreamResponse:
    raise web.HTTPFound(f"{request.rel_url.raw_path}/")


@contextlib.asynccontextmanager
async def serving(model: Model, signatures: Signatures, site: Endpoint) -> AsyncIterator[str]:
    """Gives the URL."""
    if site.index_file is not None and not os.path.isfile(site.index_file):
        raise UsageError(f"--modelapi-index-file: there is no file {site.index_file}")
    if site.static_folder is not None and not os.path.isdir(site.static_folder):
        raise UsageError(f"--modelapi-static-dir: there is no folder {site.static_folder}")
    logging.getLogger("aiohttp").setLevel(logging.CRITICAL)  # A client's malformed request is no news.
    prefix, host = f"/{site.prefix.strip('/')}".rstrip("/"), site.host.removeprefix("[").removesuffix("]")
    shown = f"[{host}]" if ":" in host else host
    runner = web.AppRunner(
        _application(_Routes(model, signatures, site), prefix), access_log=None, shutdown_timeout=0.1
    )
    await runner.setup()
    try:
        try:
            await web.TCPSite(runner, host, site.port).start()
        except (OSError, UnicodeError) as error:
            reason = os.strerror(code) if (code := getattr(error, "errno", None) or 0) > 0 else error
            raise UsageError(f"cannot serve the Model API on {shown}:{site.port}: {reason}") from None
        yield f"http://{shown}:{runner.addresses[0][1]}{prefix}/"
    finally:
        await runner.cleanup()
