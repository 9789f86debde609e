import json
import logging

import pytest

from reliability.home import Home
from reliability.notify import notify_failure
from tests.ops.archive_server import Fault
from tests.ops.services import free_port

VARIABLE = "DRIVE_RELIABILITY_NOTIFY__WEBHOOK_URL"


@pytest.fixture
def home(tmp_path, monkeypatch):
    monkeypatch.delenv(VARIABLE, raising=False)
    return Home(tmp_path)


def notify(home, cause="The disk is full."):
    notify_failure(home, dag="nightly", task="ingest", cause=cause, log_url="http://airflow/log")


def test_nothing_is_sent_until_a_webhook_is_set(home, server):
    notify(home)
    home.config.write_text(f"notify.webhook_url = '{server.url}'")
    notify(home)
    assert list(map(json.loads, server.posts)) == [
        {
            "text": "nightly: ingest failed. The disk is full.\nhttp://airflow/log",
            "dag": "nightly",
            "task": "ingest",
            "cause": "The disk is full.",
            "log_url": "http://airflow/log",
        }
    ]


def test_users_text_stays_text_in_chat(home, server, monkeypatch):
    monkeypatch.setenv(VARIABLE, server.url)
    notify(home, "Model <!channel> " + "x" * 100_000)
    assert "Model &lt;!channel&gt;" in json.loads(server.posts[0])["text"]
    assert len(server.posts[0]) < 5000


def test_a_broken_config_file_can_itself_be_reported(home, server, monkeypatch):
    monkeypatch.setenv(VARIABLE, server.url)
    home.config.write_text("[fetch")
    notify(home)
    assert len(server.posts) == 1


def test_a_failing_webhook_is_logged_without_its_address(home, server, monkeypatch, caplog):
    caplog.set_level(logging.INFO)
    server.faults.append(Fault(500))
    for url in (server.url, f"http://127.0.0.1:{free_port()}/"):
        monkeypatch.setenv(VARIABLE, url + "hunter2")
        notify(home)
    assert "HTTP 500" in caplog.text
    assert "could not be reached" in caplog.text
    assert "hunter2" not in caplog.text
