"""The web application: the page's files, and four calls. None of them reads out a record."""

import json
import logging
import re
import sqlite3
import unicodedata
from collections.abc import Callable, Mapping
from pathlib import PurePosixPath
from typing import TypeGuard

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route

from bayes_hedge.task.collector import Collector, Refusal
from bayes_hedge.task.folder import INDEX, PAGE, SERVED_INDEX
from bayes_hedge.task.plan import Answer, Attention
from bayes_hedge.task.screens import Screen

log = logging.getLogger("bayes_hedge")

MAX_BODY = 4096  # bytes
MAX_ID = 100  # characters
_MAX_RT = 10**11  # milliseconds: a tab can stay open for days
_OPTIONAL = {"answer": {"attention"}}  # fields that an older page does not send
_KEY = re.compile(r"Bearer ([0-9a-f]{64})")
_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css"}


def application(collector: Collector, files: Mapping[str, bytes]) -> Starlette:
    """`files` are held in memory, so no request ever names a path on the disk."""
    scripts = " ".join(["'self'", *collector.settings.script_links])
    headers = {
        "Content-Security-Policy": f"default-src 'none'; script-src {scripts}; style-src 'self'; "
        "img-src blob: data:; connect-src 'self'; base-uri 'none'; form-action 'none'",
        "X-Content-Type-Options": "nosniff",
        "Referrer-Policy": "no-referrer",
        "Cache-Control": "no-store",
    }

    def file(path: str, name: str) -> Route:
        async def send(request: Request) -> Response:
            return Response(files[name], 200, headers, _TYPES[PurePosixPath(name).suffix])

        return Route(path, send)

    def call(name: str, fields: set[str], act: Callable[[str, dict[str, object]], Screen | None]) -> Route:
        async def reply(request: Request) -> Response:
            try:
                shown = await run_in_threadpool(act, _key(request), await _body(request, name, fields))
            except Refusal as refusal:
                if refusal.status >= 500:
                    log.error("A participant is kept waiting: %s.", refusal.reason)
                return JSONResponse({"refused": refusal.reason}, refusal.status, headers)
            except sqlite3.Error as error:
                log.error("Cannot use the database: %s. The participant's page will keep trying.", error)
                return JSONResponse({"refused": "the database is not available"}, 503, headers)
            return JSONResponse({"screen": shown}, 200, headers)

        return Route(f"/api/{name}", reply, methods=["POST"])

    def join(key: str, body: dict[str, object]) -> Screen:
        if body["study"] != collector.plan.fingerprint:
            raise Refusal(409, "this page is from an earlier build")
        return collector.join(key, _participant_id(body["id"]))

    return Starlette(
        routes=[
            call("current", set(), lambda key, body: collector.current(key)),
            call("join", {"id", "study"}, join),
            call("answer", {"step", "values", "rt"}, lambda key, body: collector.answer(key, *_answer(body))),
            call("withdraw", set(), lambda key, body: collector.withdraw(key)),
            *(file(path, SERVED_INDEX) for path in ("/", f"/{INDEX}")),
            *(file(f"/{PAGE}/{name}", name) for name in files if name != SERVED_INDEX),
        ]
    )


def _key(request: Request) -> str:
    if not (found := _KEY.fullmatch(request.headers.get("Authorization", ""))):
        raise Refusal(403, "no key was sent")
    return found[1]


async def _body(request: Request, name: str, fields: set[str]) -> dict[str, object]:
    data = b""
    try:
        async for piece in request.stream():
            if len(data := data + piece) > MAX_BODY:
                raise Refusal(413, f"the body is over {MAX_BODY} bytes")
        body = json.loads(data)
    except (ClientDisconnect, ValueError, RecursionError):
        raise Refusal(400, "the body is not JSON") from None
    if not isinstance(body, dict) or set(body) - _OPTIONAL.get(name, set()) != fields:
        raise Refusal(422, f"the body must have exactly these fields: {sorted(fields)}")
    return body


def _participant_id(name: object) -> str:
    """Only text that the trial reader gives back unchanged, so that two people are never read as one."""
    if (
        not isinstance(name, str)
        or not 0 < len(name) <= MAX_ID
        or not name.isprintable()
        or name != unicodedata.normalize("NFC", name).strip()
    ):
        raise Refusal(422, "bad_id")
    return name


def _answer(body: dict[str, object]) -> tuple[int, Answer]:
    step, values, rt = body["step"], body["values"], body["rt"]
    if not (_is_whole(step) and _is_whole(rt) and isinstance(values, list) and all(map(_is_whole, values))):
        raise Refusal(422, "step, rt and values take whole numbers")
    if not 0 <= rt <= _MAX_RT:
        raise Refusal(422, "rt is out of range")
    return step, Answer(values, rt, _attention(body["attention"]) if "attention" in body else None)


def _attention(given: object) -> Attention:
    if (
        not isinstance(given, dict)
        or set(given) != set(Attention._fields)
        or not all(_is_whole(value) and 0 <= value <= _MAX_RT for value in given.values())
    ):
        raise Refusal(422, "attention takes away and reloads, as whole numbers from 0")
    return Attention(**given)


def _is_whole(value: object) -> TypeGuard[int]:
    return type(value) is int
