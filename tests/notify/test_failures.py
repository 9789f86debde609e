import json
import logging

import pytest
from typer.testing import CliRunner

from reliability.cli import app
from reliability.errors import UserError
from reliability.notify import notify_failure
from tests.ops.archive_server import Fault
from tests.ops.services import free_port

VARIABLE = "DRIVE_RELIABILITY_NOTIFY__WEBHOOK_URL"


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


def every_kind_of_channel(server):
    return f"""[notify]
webhook_url = "{server.url}failures"
drives_webhook_url = "{server.url}drives"
drives_apprise_urls = ["json://127.0.0.1:{server.server_port}"]
"""


@pytest.mark.parametrize("fault", ["", "[risk]\nmisspelt = 1", "[fetch"])
def test_a_failed_run_tells_every_channel_why(home, server, fault):
    home.config.write_text(every_kind_of_channel(server) + fault)
    result = CliRunner().invoke(app, ["run", "--quiet", "--home", str(home.root)])
    assert isinstance(result.exception, UserError)
    drives, failures, chat = map(json.loads, server.posts)
    assert (drives["count"], drives["changes"]) == (0, [])
    assert failures["cause"].startswith(str(result.exception))
    assert "run failed" in chat["title"]
    assert str(home.root) in chat["message"]


def test_an_address_that_is_set_twice_is_told_once(home, server):
    home.config.write_text(every_kind_of_channel(server).replace("failures", "drives"))
    notify(home)
    assert len(server.posts) == 2


def test_the_test_message_says_how_each_channel_answered(home, server):
    command = ["test-channels", "--home", str(home.root)]
    assert "No channel" in str(CliRunner().invoke(app, command).exception)
    home.config.write_text(every_kind_of_channel(server))
    assert CliRunner().invoke(app, command).exit_code == 0
    assert len(server.posts) == 3
    server.faults.append(Fault(404))
    result = CliRunner().invoke(app, command)
    assert result.exit_code == 1
    assert ["HTTP 404" in line for line in result.stdout.splitlines()] == [True, False, False]
