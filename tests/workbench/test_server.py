"""Each guard, against a server that is started here."""

import http.client
import json
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, closing, contextmanager
from urllib.parse import urlsplit

import pytest

from spatialoyster.workbench.guards import MOST_BYTES, MOST_REQUESTS
from tests.support import ROOT, command
from tests.workbench.small_study import STUDY, serving, write_study


@pytest.fixture(scope="module")
def workbench(tmp_path_factory):
    with serving(write_study(tmp_path_factory.mktemp("served"))) as served:
        yield served


def request(url, path="/api/state", body=None, query=None, method="POST", **headers):
    address = urlsplit(url)
    with closing(http.client.HTTPConnection(address.hostname, address.port, timeout=30)) as connection:
        content = body if isinstance(body, bytes) else json.dumps(body or {})
        connection.request(method, f"{path}?{address.query if query is None else query}", content, headers)
        response = connection.getresponse()
        response.text = response.read().decode()
        return response


def test_it_listens_on_loopback_alone(workbench):
    assert workbench._socket.getsockname()[0] == urlsplit(workbench.url).hostname == "127.0.0.1"


@pytest.mark.parametrize(("method", "path"), [("GET", "/"), ("GET", "/workbench.js"), ("POST", "/api/state")])
def test_everything_needs_the_token(workbench, method, path):
    queries = (None, "", "token=", "token=%C3%A9", urlsplit(workbench.url).query[:-1])
    assert [request(workbench.url, path, query=query, method=method).status for query in queries] == [
        200,
        403,
        403,
        403,
        403,
    ]


def test_an_output_page_needs_the_token_in_its_path(workbench):
    token = urlsplit(workbench.url).query.removeprefix("token=")
    paths = (f"/outputs/{token}/map.html", f"/outputs/{token[:-1]}/map.html", "/outputs//map.html")
    assert [request(workbench.url, path, query="", method="GET").status for path in paths] == [404, 403, 403]


def test_other_hosts_and_origins_are_refused(workbench):
    port = urlsplit(workbench.url).port
    assert request(workbench.url, Host=f"localhost:{port}", Origin=f"http://localhost:{port}").status == 200
    for host in (f"example.invalid:{port}", "127.0.0.1", f"127.0.0.1.example.invalid:{port}"):
        assert request(workbench.url, Host=host).status == 403
    for origin in ("http://example.invalid", "null", f"http://127.0.0.1:{port + 1}"):
        assert request(workbench.url, Origin=origin).status == 403


def test_the_page_may_load_nothing_from_elsewhere(workbench):
    policy = request(workbench.url, "/", method="GET").headers["Content-Security-Policy"]
    assert "default-src 'none'" in policy and "frame-ancestors 'none'" in policy and "unsafe" not in policy


def test_a_request_of_too_great_or_unstated_length_is_refused_unread(workbench):
    assert request(workbench.url, **{"Content-Length": str(MOST_BYTES + 1)}).status == 413
    assert request(workbench.url, body=b"0\r\n\r\n", **{"Transfer-Encoding": "chunked"}).status == 411


def test_only_so_many_requests_may_wait(workbench):
    def status_becomes(status):
        return any(request(workbench.url).status == status or time.sleep(0.05) for _ in range(100))

    address = urlsplit(workbench.url)
    unfinished = (
        f"POST /api/state?{address.query} HTTP/1.1\r\nHost: {address.netloc}\r\nContent-Length: 2\r\n\r\n"
    )
    with ExitStack() as held:
        for _ in range(MOST_REQUESTS + 1):
            held.enter_context(socket.create_connection((address.hostname, address.port))).sendall(
                unfinished.encode()
            )
        assert status_becomes(429)
    assert status_becomes(200)


@pytest.mark.parametrize(
    "body", [b"{", b"[" * 5000, b'{"scenario": -1}', b'{"scenario": ["0"]}', b"\xff"], ids=range(5)
)
def test_a_malformed_request_is_refused(workbench, body):
    assert request(workbench.url, body=body).status == 400


def test_no_request_can_name_a_file(workbench):
    folder = workbench.session.file.path.parent
    state = json.loads(request(workbench.url).text)
    edit = {"scenario": state["scenario"], "ground": state["ground"], "type": "rotation", "bars": [0, 1]}
    edit["values"] = {"period_years": "2"}
    assert "problems" not in json.loads(request(workbench.url, "/api/quote", edit).text)
    for call, body in (
        ("put_action", edit | {"bars": {"within": "bars.gpkg"}}),
        ("put_action", edit | {"values": {"period_years": "2", "bars": "bars.gpkg"}}),
        ("put_action", edit | {"values": {"groups": [{"within": "bars.gpkg"}] * 2}}),
        ("put_action", edit | {"values": {"groups": "bars.gpkg"}}),
        ("put_action", edit | {"bars": [12]}),
        ("save", {"path": str(folder / "other.toml")}),
        ("outputs", {"folder": str(folder / "other")}),
    ):
        assert json.loads(request(workbench.url, f"/api/{call}", body).text)["problems"]
    for path in ("/study.toml", "/outputs/../study.toml", "/outputs/0", "/api/close"):
        assert request(workbench.url, path, method="GET").status == 404
    assert sorted(path.name for path in folder.iterdir()) == ["bars.gpkg", "ports.gpkg", "study.toml"]


def test_a_taken_port_or_a_bad_study_is_explained(workbench, tmp_path):
    taken = command(
        "serve", workbench.session.file.path, "--no-browser", "--port", urlsplit(workbench.url).port
    )
    assert taken.code == 2 and "leave out --port" in taken.err
    bad = command("serve", write_study(tmp_path, STUDY.replace("years = 6", "yaers = 6")), "--no-browser")
    assert bad.code == 2 and "Did you mean 'years'" in bad.err


@contextmanager
def served_by_the_command(path):
    words = [sys.executable, "-m", "spatialoyster", "serve", path, "--no-browser"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True, cwd=ROOT) as process:
        try:
            yield process.stdout.readline().strip()
        finally:
            process.kill()


@pytest.mark.slow
def test_unsaved_work_survives_a_killed_server(open_session, study_file):
    with served_by_the_command(study_file) as url:
        second = json.loads(request(url).text)["scenarios"][1]["id"]
        request(url, "/api/rename_scenario", {"scenario": second, "name": "kept"})
    assert open_session(study_file).names() == ["status quo", "kept"] and study_file.read_text() == STUDY
