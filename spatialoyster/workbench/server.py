"""The web server: it hands each request to the session, and the reply back as JSON."""

import json
import secrets
import socket
from collections.abc import Awaitable, Callable
from contextlib import suppress
from importlib.resources import files
from pathlib import Path
from typing import Any, get_type_hints

import uvicorn
from pydantic import ValidationError
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.routing import Route
from xstatic.pkg import leaflet

from spatialoyster.core.problems import InputError, Problem, refusal
from spatialoyster.outputs.web.pages import asset
from spatialoyster.workbench.editing.fields import in_plain_words
from spatialoyster.workbench.editing.history import Stale
from spatialoyster.workbench.editing.study_file import NotOurs
from spatialoyster.workbench.guards import LOOPBACK, OUTPUTS, Guard
from spatialoyster.workbench.session import Reply, Session

Endpoint = Callable[[Request], Awaitable[Response]]
_CALLS = (
    *("setting", "pulse", "state", "answer", "quote", "open_action", "put_action", "remove_action"),
    *("new_scenario", "copy_scenario", "rename_scenario", "delete_scenario", "undo", "redo"),
    *("save", "outputs", "site", "replan", "cancel"),
)
_SCRIPTS = (
    *("basics.js", "maps.js", "picking.js", "fields.js", "form.js", "action_list.js"),
    *("results.js", "details.js", "plan.js", "jobs.js", "workbench.js"),
)
# An output page carries its own scripts, so it is shown as if it came from nowhere.
_OUTPUT_POLICY = {"Content-Security-Policy": "sandbox allow-scripts allow-modals allow-downloads"}


def _json(reply: Reply, status: int = 200) -> Response:
    def plain(problem: Problem) -> dict[str, str]:
        return {"place": problem.place, "text": in_plain_words(f"{problem.cause} {problem.fix}".strip())}

    return Response(
        json.dumps(reply, default=plain, separators=(",", ":")), status, media_type="application/json"
    )


def _call(method: Callable[[Any], Reply]) -> Endpoint:
    message = next(iter(get_type_hints(method).values()))

    def reply(body: bytes) -> Response:
        try:
            asked = message.model_validate_json(body)
        except ValidationError as error:
            faults = [Problem("", str((*e["loc"], "")[0]), f"{e['msg']}.", "") for e in error.errors()[:5]]
            return _json({"problems": faults}, 400)
        # A slip in a form is an ordinary answer, not a failed request.
        try:
            return _json(method(asked))
        except InputError as error:
            return _json(
                {
                    "problems": error.problems,
                    "stale": isinstance(error, Stale),
                    "notOurs": isinstance(error, NotOurs),
                }
            )
        except OSError as error:
            return _json(
                {
                    "problems": [
                        Problem("", "", f"Stopped: {error.strerror or error}.", "Your work is still here.")
                    ]
                }
            )

    async def endpoint(request: Request) -> Response:
        try:
            return await run_in_threadpool(reply, await request.body())
        except ClientDisconnect:
            return Response(status_code=408)

    return endpoint


def _fixed(text: str, kind: str) -> Callable[[Request], Response]:
    return lambda _: Response(text, media_type=kind)


def _routes(session: Session, token: str) -> list[Route]:
    def own(name: str) -> str:
        return (files("spatialoyster.workbench") / "assets" / name).read_text(encoding="utf-8")

    def output_page(request: Request) -> Response:
        with suppress(KeyError, OSError):
            page = session.pages[request.path_params["name"]].read_bytes()
            return Response(page, media_type="text/html", headers=_OUTPUT_POLICY)
        return Response("There is no such page. Write the outputs again.", 404, media_type="text/plain")

    library = Path(leaflet.BASE_DIR)
    leaflet_js = (library / "leaflet.js").read_text("utf-8").split("//# sourceMappingURL")[0]
    styles = [(library / "leaflet.css").read_text("utf-8"), asset("map.css"), own("workbench.css")]
    scripts = [leaflet_js, asset("base_map.js"), *map(own, _SCRIPTS)]
    return [
        Route("/", _fixed(own("index.html").replace("{token}", token), "text/html")),
        Route("/workbench.css", _fixed("\n".join(styles), "text/css")),
        Route("/workbench.js", _fixed("\n".join(scripts), "text/javascript")),
        Route(OUTPUTS + token + "/{name}", output_page),
        *(Route(f"/api/{name}", _call(getattr(session, name)), methods=["POST"]) for name in _CALLS),
    ]


class Workbench:
    """Listens from the moment that it is made, so `url` can be opened before `serve` is called."""

    def __init__(self, study: Path, port: int = 0) -> None:
        try:
            self._socket = socket.create_server((LOOPBACK, port))
        except OSError as error:
            cause = f"Port {port} cannot be used: {error.strerror}."
            raise refusal("options", "port", cause, "Choose another, or leave out --port.") from None
        try:
            self.session = Session(study)
        except BaseException:
            self._socket.close()
            raise
        # Without this, each small reply waits 40 ms for the browser's acknowledgement.
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        port, token = self._socket.getsockname()[1], secrets.token_urlsafe(24)
        self.url = f"http://{LOOPBACK}:{port}/?token={token}"
        app = Guard(Starlette(routes=_routes(self.session, token)), port, token)
        settings = uvicorn.Config(
            app,
            log_config=None,
            access_log=False,
            lifespan="off",
            ws="none",
            proxy_headers=False,
            server_header=False,
            limit_concurrency=128,
            timeout_graceful_shutdown=3,
        )
        self._server = uvicorn.Server(settings)

    def serve(self) -> None:
        """Until Ctrl+C or `stop`."""
        try:
            with suppress(KeyboardInterrupt):
                self._server.run([self._socket])
        finally:
            self.session.close()
            self._socket.close()

    def stop(self) -> None:
        self._server.should_exit = True
