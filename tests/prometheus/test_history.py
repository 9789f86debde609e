"""400 simulated days in a real Prometheus, against the same days as smartctl's files."""

import datetime as dt
import itertools

import pytest
from typer.testing import CliRunner

from reliability import pipeline
from reliability.cli import app
from reliability.errors import UserError
from reliability.home import Home
from reliability.pipeline.prometheus import load_prometheus
from reliability.settings import Settings
from reliability.sources.prometheus.polls import DayReader
from reliability.warehouse import lake, lake_index
from tests.flow.support import select
from tests.prometheus.fleet import FIRST_DAY, simulate
from tests.prometheus.service import running_prometheus

pytestmark = pytest.mark.system

SETTINGS = Settings(fetch={"retries": 1, "backoff_seconds": 0})
LAST_DAY = FIRST_DAY + dt.timedelta(399)
PASSWORD = "hunter2"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("history")


@pytest.fixture(scope="module")
def prometheus(folder):
    with running_prometheus(folder, simulate(folder / "inbox/files")) as server:
        yield server


@pytest.fixture(scope="module")
def home(folder, prometheus):
    """One fleet from files, one from the server, and one from reads that were cut off."""
    home = Home(folder / "home")
    url = prometheus.url.replace("//", f"//ops:{PASSWORD}@")
    home.root.mkdir()
    home.config.write_text(f'[prometheus]\nurl = "{url}"\npassword = "{PASSWORD}"\n')
    pipeline.ingest(home, folder / "inbox")
    arguments = ["ingest", "--prometheus", url, "--fleet", "server", "--home", str(home.root)]
    assert CliRunner().invoke(app, arguments, catch_exceptions=False).exit_code == 0

    def cut_off(owner, name, call, fault):
        """Read, with a fault just before the given call of a method."""
        real, calls = getattr(owner, name), itertools.count(1)
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(owner, name, lambda *a: (next(calls) == call and fault()) or real(*a))
            load_prometheus(home, prometheus.url, "interrupted", SETTINGS)

    with pytest.raises(UserError, match="does not answer"):
        cut_off(DayReader, "read", 75, prometheus.kill)
    assert stored_days(home, "interrupted")[-1] == "2024-04-30"
    prometheus.start()
    # April is stored again for three hosts, then its bookmark, then May for two of the three.
    with pytest.raises(ZeroDivisionError):
        cut_off(lake.LakeWriter, "_place", 7, lambda: 1 / 0)
    load_prometheus(home, prometheus.url, "interrupted", SETTINGS)
    pipeline.refresh(home)
    return home


def stored_days(home, fleet):
    files = (file for file in lake_index.list_files(home) if file.fleet == fleet)
    return sorted({day for file in files for day in file.days})


def rows(home, table, fleet):
    sql = f"select * exclude (fleet) from marts.{table} where fleet = ? order by all"
    return select(home.warehouse, sql, fleet).to_dicts()


@pytest.mark.parametrize("fleet", ["server", "interrupted"])
@pytest.mark.parametrize("table", ["drive_lifetimes", "drive_status", "status_buckets"])
def test_the_server_gives_what_the_files_give(home, table, fleet):
    assert rows(home, table, fleet) == rows(home, table, "files") != []


def test_drives_are_followed_through_renames_and_outages(home):
    lives = rows(home, "drive_lifetimes", "server")
    by_reason = {
        reason: [life for life in lives if life["exit_reason"] == reason]
        for reason in ("in_service", "failed", "retired")
    }
    assert all(life["serial_number"].startswith("SIM") for life in lives)
    assert len(by_reason["in_service"]) == 12
    assert any(life["first_date"] == FIRST_DAY for life in by_reason["in_service"])
    assert len(by_reason["failed"]) >= 5


def test_the_next_read_asks_only_for_the_last_days(home, prometheus, monkeypatch):
    asked, real = [], DayReader.read
    monkeypatch.setattr(DayReader, "read", lambda self, day: asked.append(day) or real(self, day))
    assert load_prometheus(home, prometheus.url, "server", SETTINGS).rows == 0
    assert asked[0] == LAST_DAY - dt.timedelta(1)
    assert pipeline.is_up_to_date(home)


def test_the_password_is_nowhere_in_the_home_but_its_settings(home):
    files = [path for path in home.root.rglob("*") if path.is_file()]
    assert [path for path in files if PASSWORD.encode() in path.read_bytes()] == [home.config]
    assert PASSWORD not in str(select(home.warehouse, "from marts.runs").rows())


def test_a_server_without_drives_says_what_it_must_scrape(prometheus, tmp_path):
    settings = Settings(prometheus={"labels": {"site": 'no"where'}})
    with pytest.raises(UserError, match=r"has no drives.*smartctl_exporter"):
        load_prometheus(Home(tmp_path), prometheus.url, None, settings)
