import hashlib
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, date, datetime, timedelta
from email.utils import format_datetime
from types import SimpleNamespace

import pytest
from pydantic import ValidationError

from reliability.errors import UserError
from reliability.settings.operations import FetchSettings
from reliability.sources import transfer
from reliability.sources.download import NotPublishedError, fetch_periods
from reliability.sources.periods import last_ended_quarter
from tests.ops.archive_server import Fault, noise_zip
from tests.ops.services import free_port, wait_for

NAME = "data_Q1_2018.zip"
BODY = noise_zip()
COMMAND = [sys.executable, "-m", "reliability", "fetch"]


@pytest.fixture
def waits(monkeypatch):
    seconds = []
    monkeypatch.setattr(transfer, "time", SimpleNamespace(sleep=seconds.append))
    return seconds


@pytest.fixture
def fetch(server, tmp_path, waits):
    server.files[NAME] = BODY

    def fetch(*periods, **settings):
        settings = FetchSettings(**{"base_url": server.url, **settings})
        return fetch_periods(periods or ["2018Q1"], tmp_path, settings)

    return fetch


def starts(server):
    return [first for _, first in server.downloads]


def test_an_archive_is_fetched_once(fetch, server, tmp_path):
    assert fetch() == fetch("2018Q1", "2018q1") == [tmp_path / NAME]
    assert (tmp_path / NAME).read_bytes() == BODY
    assert len(server.downloads) == len(server.probes) == 1


def test_dropped_connections_resume_for_as_long_as_they_make_headway(fetch, server):
    server.faults.extend([Fault(cut_after=50_001)] * 3)
    assert fetch(retries=1)[0].read_bytes() == BODY
    assert starts(server) == [0, 50_000, 100_000, 150_000]


def test_a_silent_server_is_given_up_and_resumed(fetch, server):
    release = threading.Event()
    server.faults.append(Fault(cut_after=1001, hold_until=release))
    assert fetch(timeout_seconds=1)[0].read_bytes() == BODY
    release.set()
    assert starts(server)[-1] == 1000


def test_waits_double_and_honour_retry_after(fetch, server, waits):
    in_ten_minutes = format_datetime(datetime.now(UTC) + timedelta(minutes=10), usegmt=True)
    server.faults.extend([Fault(503), Fault(500), Fault(503, {"Retry-After": "soon"})])
    server.faults.extend(Fault(429, {"Retry-After": wait}) for wait in (40, in_ten_minutes, 10**9))
    assert fetch(retries=6)[0].read_bytes() == BODY
    assert waits == pytest.approx([1, 2, 4, 40, 600, 900], rel=0.26)


def test_giving_up_keeps_the_bytes_under_another_name_for_the_next_run(fetch, server, tmp_path):
    server.faults.extend([Fault(cut_after=70_001), Fault(503), Fault(503)])
    with pytest.raises(UserError, match="could not be fetched: HTTP 503") as caught:
        fetch(retries=2)
    assert not isinstance(caught.value, NotPublishedError)
    assert not list(tmp_path.rglob("*.zip"))
    assert fetch()[0].read_bytes() == BODY
    assert starts(server)[-1] == 70_000


def test_a_server_without_ranges_starts_over_but_not_for_ever(fetch, server):
    server.honours_ranges = False
    server.faults.extend([Fault(cut_after=9000)] * 4)
    with pytest.raises(UserError, match="could not be fetched"):
        fetch(retries=2)
    assert fetch()[0].read_bytes() == BODY


def test_a_cut_that_no_length_reveals_is_caught(fetch, server):
    server.gives_length = False
    server.faults.append(Fault(cut_after=9000))
    assert fetch()[0].read_bytes() == BODY


@pytest.mark.parametrize("size", [1000, 200_000, 300_000])
def test_a_file_that_changed_on_the_server_is_not_spliced(fetch, server, caplog, size):
    server.headers["ETag"] = '"first"'
    server.faults.append(Fault(cut_after=50_000))
    with pytest.raises(UserError):
        fetch(retries=0)
    server.files[NAME], server.headers["ETag"] = noise_zip(1, size), '"second"'
    assert fetch()[0].read_bytes() == server.files[NAME]
    assert "changed on the server" in caplog.text


def test_damage_on_the_way_is_caught_by_the_crc_and_fetched_anew(fetch, server):
    server.faults.append(Fault(flip_byte=100_000))
    assert fetch()[0].read_bytes() == BODY
    assert starts(server) == [0, 0]


@pytest.mark.parametrize("header", ["x-bz-info-large_file_sha1", "x-bz-content-sha1"])
def test_the_servers_checksum_must_match(fetch, server, tmp_path, header):
    server.headers = {"x-bz-content-sha1": "none", header: "0" * 40}
    with pytest.raises(UserError, match="SHA-1"):
        fetch()
    assert not any(path.stat().st_size for path in tmp_path.rglob("data*"))
    server.headers[header] = hashlib.sha1(BODY).hexdigest().upper()
    assert fetch()[0].read_bytes() == BODY


@pytest.mark.parametrize("body", [b"<html>Sign in to the network</html>", BODY[:-30]], ids=len)
def test_what_is_no_zip_never_gets_the_name(fetch, server, tmp_path, body):
    server.files[NAME] = body
    with pytest.raises(UserError, match="not a sound zip"):
        fetch()
    assert not (tmp_path / NAME).exists()


def test_a_truncated_copy_in_the_folder_is_replaced(fetch, tmp_path):
    (tmp_path / NAME).write_bytes(BODY[:5000])
    assert fetch()[0].read_bytes() == BODY


def test_a_redirect_is_followed(fetch, server):
    server.files["moved.zip"] = noise_zip(2)
    server.faults.append(Fault(302, {"Location": server.url + "moved.zip"}))
    assert fetch()[0].read_bytes() == server.files["moved.zip"]


def test_two_fetches_at_once_download_once(fetch, server, caplog):
    release = threading.Event()
    server.faults.append(Fault(cut_after=1001, hold_until=release))
    with ThreadPoolExecutor() as pool:
        fetches = [pool.submit(fetch), pool.submit(fetch)]
        wait_for(lambda: "Waiting for another process" in caplog.text, "the second fetch")
        release.set()
    assert [each.result()[0].read_bytes() for each in fetches] == [BODY, BODY]
    assert starts(server) == [0, 1000]


@pytest.mark.parametrize("status", [400, 403, 404])
def test_a_recent_quarter_is_not_published_yet(fetch, server, waits, status):
    server.missing_status = status
    with pytest.raises(NotPublishedError, match="Not published yet") as caught:
        fetch(last_ended_quarter(date.today()).period)
    assert not caught.value.is_overdue
    assert not waits


def test_a_missing_old_quarter_points_to_the_setting(fetch):
    with pytest.raises(NotPublishedError, match=r"2019Q1.*fetch\.base_url") as caught:
        fetch("2019Q1")
    assert caught.value.is_overdue


@pytest.mark.parametrize("status", [401, 403, 503])
def test_a_refusal_or_an_outage_is_a_failure(fetch, server, status):
    server.missing_status = status
    with pytest.raises(UserError, match=f"HTTP {status}") as caught:
        fetch("2019Q1", retries=1)
    assert not isinstance(caught.value, NotPublishedError)


def test_no_server_is_a_failure(fetch):
    with pytest.raises(UserError, match="could not be fetched"):
        fetch(base_url=f"http://127.0.0.1:{free_port()}", retries=1)


def test_latest_is_the_newest_that_the_server_has(fetch, server):
    newest = last_ended_quarter(last_ended_quarter(date.today()).last_day).file_name
    server.files[newest] = BODY
    assert [path.name for path in fetch("latest")] == [newest]
    assert len(server.probes) == 2


def test_a_range_takes_what_is_published_and_names_the_rest(fetch, server, caplog):
    server.files["data_Q3_2018.zip"] = BODY
    assert [path.name for path in fetch("2018")] == [NAME, "data_Q3_2018.zip"]
    assert "2018Q2, 2018Q4" in caplog.text


def test_a_mistyped_period_stops_before_any_request(fetch, server):
    with pytest.raises(UserError, match="2018Q7"):
        fetch("2018Q1", "2018Q7")
    assert not server.probes


@pytest.mark.parametrize("url", ["mirror/archives", "file:///tmp", "http://a:b@127.0.0.1/", ""])
def test_a_base_url_is_a_web_address_with_no_secret(url):
    with pytest.raises(ValidationError):
        FetchSettings(base_url=url)


def test_the_command_resumes_after_a_kill(server, tmp_path):
    release, command = threading.Event(), [*COMMAND, "2018Q1", "--home", tmp_path]
    server.files[NAME] = BODY
    server.faults.append(Fault(cut_after=150_000, hold_until=release))
    with subprocess.Popen(command) as killed:
        wait_for(lambda: any(p.stat().st_size for p in tmp_path.rglob("*.part")), "some bytes")
        killed.kill()
    release.set()
    archive = tmp_path / "archives" / NAME
    assert not archive.exists()

    assert subprocess.check_output(command, text=True) == f"{archive}\n"
    assert archive.read_bytes() == BODY
    assert starts(server)[-1] > 0


def test_the_command_has_its_own_exit_status_for_not_published(server, tmp_path):
    done = subprocess.run([*COMMAND, "2999Q1", "--home", tmp_path], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (75, "")
    assert done.stderr.startswith("Not published yet: 2999Q1")
