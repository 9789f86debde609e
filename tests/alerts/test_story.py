"""A simulated host goes from health to a replaced drive, through the real commands."""

import json
import shutil

import pytest
from prometheus_client.parser import text_string_to_metric_families
from typer.testing import CliRunner

from reliability.cli import app
from reliability.errors import UserError
from reliability.home import Home
from reliability.warehouse import run_log
from tests.alerts.support import posted
from tests.flow.support import select
from tests.ops.archive_server import Fault
from tests.ops.services import free_port
from tests.tools.outputs import Drive, smartctl
from tests.tools.site import Site

pytestmark = pytest.mark.system


def test_healthy_worsening_acknowledged_worsening_again_and_replaced(tmp_path, server, monkeypatch):
    home = Home(tmp_path)

    def collect(day, errors, serial="SICK0001"):
        counters = {"media_errors": errors, "pending_sectors": errors}
        sick = Drive(serial, 0, hours=1000 + 24 * day, counters=counters)
        well = Drive("WELL0001", 1, hours=1000 + 24 * day)
        Site(home.inbox).write(day, fleet="simulated", a=smartctl(sick), b=smartctl(well))

    def command(*arguments):
        result = CliRunner().invoke(
            app, [*arguments, "--home", str(home.root)], catch_exceptions=False
        )
        assert result.exit_code == 0, result.output
        assert "hunter2" not in result.output
        return result.output

    def run():
        return command("run", str(home.inbox))

    def metric(name):
        families = text_string_to_metric_families(home.metrics.read_text())
        (family,) = (each for each in families if each.name == f"drive_reliability_{name}")
        return sum(sample.value for sample in family.samples)

    for day in (1, 2):
        collect(day, 0)
    run()
    assert posted(server) == []

    # It worsens while the receiver is down. The next run has nothing to build, and still sends.
    collect(3, 400)
    server.faults.append(Fault(503))
    summary = run()
    assert "Replace SICK0001 (EX4000NM01) in store1, slot /dev/sda" in summary
    assert "Could not send 1 change to webhook" in summary
    assert (metric("unsent_changes"), metric("fleet_drives_to_replace")) == (1, 1)
    server.posts.clear()
    runs = len(run_log.read_runs(home))
    assert "Nothing has changed" in run()
    text = json.loads(server.posts[0])["text"]
    assert all(each in text for each in ("store1", "/dev/sda", "SICK0001", "400", "Replace it"))
    assert posted(server) == [[("drive_to_replace", "SICK0001")]]
    home.metrics.unlink()
    assert command("run", str(home.inbox), "--quiet") == ""
    assert (posted(server), metric("unsent_changes")) == ([], 0)
    assert len(run_log.read_runs(home)) == runs

    # The acknowledgement takes effect with no new data, and survives a rebuild.
    command("acknowledge", "sick0001", "--note", "ticket 7")
    run()
    assert (metric("fleet_drives_to_replace"), metric("fleet_drives_acknowledged")) == (0, 1)
    shutil.rmtree(home.work)
    home.warehouse.unlink()
    collect(4, 400)
    assert "(1 acknowledged)" in run()
    assert "Note: ticket 7" in home.report.read_text()
    assert posted(server) == []

    # It worsens again while PostgreSQL is down, which fails the run but delays no news.
    collect(5, 900)
    with monkeypatch.context() as outage:
        url = f"postgresql://me@127.0.0.1:{free_port()}/warehouse"
        outage.setenv("DRIVE_RELIABILITY_PUBLISH__POSTGRES_URL", url)
        ended_well = metric("last_run_timestamp_seconds")
        with pytest.raises(UserError, match="PostgreSQL"):
            run()
    assert metric("last_run_timestamp_seconds") == ended_well
    assert metric("fleet_drives_to_replace") == 1
    before = home.metrics.read_text()
    assert "PostgreSQL" in json.loads(server.posts.pop())["cause"]
    assert "grew from 400 to 900" in json.loads(server.posts[0])["text"]
    assert posted(server) == [[("drive_worsened", "SICK0001")]]
    assert "no change is logged" in command("run", "--as-of", "2024-03-03")
    assert (posted(server), home.metrics.read_text()) == ([], before)

    collect(6, 0, serial="FRESH001")
    run()
    assert "FRESH001 is now in its slot" in json.loads(server.posts[0])["text"]
    assert posted(server) == [[("drive_replaced", "SICK0001")]]
    run()
    assert posted(server) == []

    def past(table, columns):
        sql = f"select {columns} from marts.{table} where serial_number = 'SICK0001' order by all"
        return select(home.warehouse, sql).rows()

    assert past("risk_history", "day(as_of_date), should_replace")[:2] == [(2, False), (3, True)]
    assert past("counter_history", "distinct day(date), value") == [(1, 0), (3, 400), (5, 900)]
    assert b"hunter2" not in home.warehouse.read_bytes() + home.run_log.read_bytes()
