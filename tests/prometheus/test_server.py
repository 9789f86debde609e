"""Logins and faults, against a stand-in on loopback."""

import base64
import json
import logging
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from reliability.errors import UserError
from reliability.home import Home
from reliability.settings import Settings, load_settings
from reliability.sources.prometheus.server import Series, connect

SECRET = "hunter2/@"
GOOD = {"status": "success", "data": {"result": [{"metric": {"a": "b"}, "value": [1.5, "7"]}]}}


class StandIn(BaseHTTPRequestHandler):
    def do_POST(self):
        self.rfile.read(int(self.headers["Content-Length"]))
        self.server.logins.append(self.headers["Authorization"])
        self.server.tenant = self.headers["X-Scope-OrgID"]
        status, answer = self.server.answers.pop(0)
        body = json.dumps(answer).encode()
        self.send_response(status or 200)
        # With no status, the connection ends in mid-answer.
        self.send_header("Content-Length", str(len(body) + (status is None)))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture
def stand_in(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), StandIn) as server:
        server.logins = []
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


def ask(stand_in, *answers, user="", **login):
    stand_in.answers = list(answers)
    settings = Settings(prometheus=login, fetch={"retries": 3, "backoff_seconds": 0})
    with connect(f"http://{user}127.0.0.1:{stand_in.server_port}/", settings) as server:
        return server.query("up", 0)


BASIC = "Basic " + base64.b64encode(f"ops:{SECRET}".encode()).decode()


@pytest.mark.parametrize(
    ("login", "header"),
    [
        ({"token": f"{SECRET}\n"}, f"Bearer {SECRET}"),
        ({"username": "ops", "password": SECRET}, BASIC),
        ({"user": "ops:hunter2%2F%40@"}, BASIC),
    ],
)
def test_a_login_is_sent_and_never_shown(stand_in, caplog, login, header):
    with (
        caplog.at_level(logging.DEBUG),
        pytest.raises(UserError, match="refuses the login") as error,
    ):
        ask(stand_in, (503, {}), (401, {}), **login)
    assert stand_in.logins == [header, header]
    assert "127.0.0.1" in caplog.text
    assert "hunter2" not in f"{caplog.text} {error.value}"


def test_headers_are_sent_and_never_shown(stand_in, tmp_path):
    ask(stand_in, (200, GOOD), headers={"X-Scope-OrgID": "team a|b"}, token="t")
    assert (stand_in.tenant, stand_in.logins) == ("team a|b", ["Bearer t"])
    assert SECRET not in Settings(prometheus={"headers": {"Key": SECRET}}).model_dump_json()
    Home(tmp_path).config.write_text('prometheus.headers.Key = "hunter2\\n"')
    with pytest.raises(UserError, match="Key must be one line") as error:
        load_settings(Home(tmp_path))
    assert "hunter2" not in str(error.value)


def test_passing_faults_are_waited_out(stand_in):
    partial = {"status": "success", "warnings": ["store down"], "data": {"result": []}}
    found = ask(stand_in, (None, GOOD), (429, {}), (200, partial), (200, GOOD))
    assert found == [Series({"a": "b"}, [(1500, 7.0)])]


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ((502, "Bad Gateway"), r"does not answer \(HTTP 502\).*is kept"),
        ((200, "<html>"), "is not Prometheus's API"),
        ((404, "page not found"), "is not Prometheus's API"),
        ((200, {"status": "success", "data": {"result": [3]}}), "no list of series"),
        ((400, {"error": 'unknown function with name "last_over_time"'}), "2.26 or later"),
    ],
)
def test_a_lasting_fault_names_its_cause(stand_in, answer, message):
    with pytest.raises(UserError, match=message):
        ask(stand_in, *[answer] * 4)


def test_an_address_without_its_scheme_is_refused_unquoted():
    with (
        pytest.raises(UserError, match="http://") as error,
        connect("ops:hunter2@mon1", Settings()),
    ):
        pass
    assert "hunter2" not in str(error.value)
