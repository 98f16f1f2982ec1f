"""Lets in only the page that was opened from the printed address, and only so much of it."""

import asyncio
import secrets

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

LOOPBACK = "127.0.0.1"
# Pages under it carry the token in their path, so that their links to each other keep it.
OUTPUTS = "/outputs/"
# Picking each of the 200,000 bars that a study may have takes 1.4 MB.
MOST_BYTES = 4_000_000
MOST_REQUESTS = 24
_BODY_SECONDS = 10
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src data:; connect-src 'self'; "
        "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


class Guard:
    def __init__(self, app: ASGIApp, port: int, token: str) -> None:
        self._app, self._token, self._busy = app, token.encode(), 0
        # A browser leaves out the usual port.
        self._hosts = {name + ("" if port == 80 else f":{port}") for name in (LOOPBACK, "localhost")}

    def _refusal(self, request: Request) -> tuple[int, str] | None:
        headers = request.headers
        host, length = headers.get("host"), headers.get("content-length", "0")
        if host not in self._hosts:
            return 403, "The workbench answers only at the address that it printed."
        if headers.get("origin", f"http://{host}") != f"http://{host}":
            return 403, "The workbench answers only its own page."
        path = request.scope["path"]
        in_path = path.split("/")[2] if path.startswith(OUTPUTS) else ""
        if not secrets.compare_digest(request.query_params.get("token", in_path).encode(), self._token):
            return 403, "Open the whole address that `spatialoyster serve` printed. It is new at each start."
        if "transfer-encoding" in headers:
            return 411, "A request must state its length."
        if int(length) > MOST_BYTES:
            return 413, f"A request may hold {MOST_BYTES:,} bytes at most."
        if self._busy >= MOST_REQUESTS:
            return 429, "The workbench is busy. Try again in a moment."
        return None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                for name, value in _HEADERS.items():
                    MutableHeaders(scope=message).setdefault(name, value)
            await send(message)

        async def promptly() -> Message:
            try:
                return await asyncio.wait_for(receive(), _BODY_SECONDS)
            except TimeoutError:
                return {"type": "http.disconnect"}

        if refusal := self._refusal(Request(scope)):
            await PlainTextResponse(refusal[1], refusal[0])(scope, receive, with_headers)
            return
        self._busy += 1
        try:
            await self._app(scope, promptly, with_headers)
        finally:
            self._busy -= 1
