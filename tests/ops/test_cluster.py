"""The topology of docker-compose.yml for real: scheduler, two Celery workers, PostgreSQL, Redis.

Starting it is slow, so the tests share one cluster, and most of them one undisturbed backfill.
"""

import fcntl
import json
import os
import re
import shutil
import subprocess
import sys
import threading
import zipfile
from contextlib import suppress
from itertools import product
from pathlib import Path

import duckdb
import httpx
import psutil
import psycopg
import pytest

from reliability.home import Home
from reliability.sources.simulated import write_fleet
from reliability.warehouse import lake_index
from tests.documented import sql_blocks
from tests.flow.support import OF_PAST_RUNS
from tests.ops import airflow_ui
from tests.ops.airflow_api import ANALYSIS, NIGHTLY, QUARTERLY
from tests.ops.archive_server import Fault, serving
from tests.ops.compose import running_cluster
from tests.ops.services import bare_environment, family, listening_addresses, wait_for

pytestmark = pytest.mark.system

PERIOD = "2018Q1..2018Q2"
STAGES = ["build", "validate_tables", "fit_buckets", "analyse", "validate_results", "publish"]


@pytest.fixture(scope="module")
def archives(tmp_path_factory):
    """Two quarters: real ones if the reference data is there, else halves of a simulated fleet."""
    folder = tmp_path_factory.mktemp("archives")
    paths = [folder / f"data_Q{quarter}_2018.zip" for quarter in (1, 2)]
    if reference := os.environ.get("DRIVE_RELIABILITY_REFERENCE_DATA"):
        for quarter, path in enumerate(paths, 1):
            shutil.copyfile(Path(reference, f"backblaze/ST4000DM000_2018Q{quarter}.zip"), path)
        return paths
    with zipfile.ZipFile(write_fleet(folder, days=120)[0]) as whole:
        for path, days in zip(paths, (whole.namelist()[:60], whole.namelist()[60:]), strict=True):
            with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as half:
                for day in days:
                    half.writestr(day, whole.read(day))
    return paths


@pytest.fixture(scope="module")
def by_command(archives, tmp_path_factory):
    home = tmp_path_factory.mktemp("by_command")
    command = [sys.executable, "-m", "reliability", "run", *archives, "--home", home]
    subprocess.run(command, env=bare_environment(), check=True)
    with duckdb.connect(home / "warehouse.duckdb", read_only=True) as connection:
        yield connection


@pytest.fixture(scope="module")
def server(archives):
    with serving() as server:
        server.files = {path.name: path.read_bytes() for path in archives}
        yield server


@pytest.fixture(scope="module")
def cluster(server, by_command, tmp_path_factory):
    with running_cluster(tmp_path_factory.mktemp("cluster"), server) as cluster:
        yield cluster


@pytest.fixture(scope="module")
def backfill(cluster, server):
    """The quarterly run, and the analysis run that it led to."""
    run = cluster.api.trigger(QUARTERLY, period=PERIOD)
    return run, cluster.api.finished(cluster.api.analysis_after(run))


def assert_same_tables(expected, actual):
    tables = expected.sql("select table_name from duckdb_tables() where schema_name = 'marts'")
    names = {name for (name,) in tables.fetchall()}
    assert {"drive_lifetimes", "lifetime_fits", "drive_risk"} <= names
    for name in sorted(names.difference(OF_PAST_RUNS)):
        sql = f"select * from marts.{name}"
        wanted, found = (sorted(map(repr, c.execute(sql).fetchall())) for c in (expected, actual))
        differences = set(wanted) ^ set(found)
        assert (len(found), sorted(differences)[:4]) == (len(wanted), []), name


def workers_holding(cluster, path):
    found = set()
    for worker in cluster.workers:
        for process in family(cluster.processes[worker]):
            with suppress(psutil.Error):
                if any(file.path == str(path.resolve()) for file in process.open_files()):
                    found.add(worker)
    return found


def test_the_dags_publish_what_the_command_publishes(cluster, backfill, by_command):
    quarterly, analysis = backfill
    assert {"archive.fetch[2018Q1]", "archive.fetch[2018Q2]"} < set(cluster.api.tasks(quarterly))
    assert cluster.api.states(analysis) == dict.fromkeys(STAGES, "success")
    with cluster.connect_as_bi() as postgres:
        assert_same_tables(by_command, postgres)
    with duckdb.connect(cluster.home / "warehouse.duckdb", read_only=True) as warehouse:
        assert_same_tables(by_command, warehouse)


def test_the_asset_event_carries_the_headline_counts(cluster, backfill, by_command):
    (event,) = cluster.api.events(backfill[1])
    (counts,) = by_command.sql(
        "select sum(readings), sum(failures), (select count(*) from marts.drive_risk "
        "where should_replace) from marts.fleets"
    ).fetchall()
    assert tuple(event["extra"][key] for key in ("rows", "failures", "drives_to_replace")) == counts


@pytest.mark.parametrize("query", sql_blocks("docs/bi.md"), ids=lambda query: query.split("\n")[0])
def test_a_documented_query_gives_the_same_rows_on_both_databases(
    cluster, backfill, by_command, query
):
    with cluster.connect_as_bi() as postgres:
        found = postgres.execute(query).fetchall()
    wanted = by_command.execute(query).fetchall()
    assert wanted
    assert found == wanted


def test_the_bi_user_only_reads_and_finds_no_secret(cluster, backfill):
    with cluster.connect_as_bi() as postgres:
        runs = repr(postgres.execute("select * from marts.runs").fetchall())
        with pytest.raises(psycopg.errors.InsufficientPrivilege):
            postgres.execute("delete from marts.runs")
    logs = "".join(
        path.read_text() for path in cluster.home.glob("airflow-logs/dag_id=*/*/*/*.log")
    )
    assert "PostgreSQL" in logs
    assert cluster.services["postgres"]["environment"]["WAREHOUSE_PASSWORD"] not in runs + logs


@pytest.mark.parametrize(
    ("task", "line"),
    [
        ("build", r"Built status_buckets: [\d,]+ rows"),
        ("validate_tables", r"Suite status_buckets: (\d) of \1 expectations hold"),
        ("fit_buckets", r"r = -0\.\d+, p = "),
        ("publish", r"Replace \w+ "),
    ],
)
def test_the_logs_tell_what_happened(cluster, backfill, task, line):
    logs = cluster.home.glob(f"airflow-logs/dag_id={ANALYSIS}/*/task_id={task}/*.log")
    assert re.search(line, "".join(path.read_text() for path in logs))


def test_the_report_is_in_the_ui_and_only_for_those_who_log_in(cluster, backfill):
    address = f"{cluster.api.url}/drive-reliability/report"
    for headers in ({}, {"Authorization": "Bearer made-up"}, {"Cookie": "_token=made-up"}):
        assert httpx.get(address, headers=headers).status_code in (401, 403)
    with airflow_ui.logged_in(cluster.api) as page:
        page.locator("a[href*='drive-report']").click()
        report = page.frame_locator("iframe")
        report.get_by_role("link", name="Lives", exact=True).first.click()
        report.locator(".js-plotly-plot").first.wait_for(state="attached")


def test_services_pass_their_health_checks_and_listen_on_loopback(cluster, backfill):
    names = {*cluster.services, cluster.workers[0]} - {"migrate", "worker"}
    # Compose asks again too: on a busy machine a heartbeat can be late.
    for name in names:
        cluster.wait_until_healthy(name)
    assert listening_addresses(*cluster.processes.values()) == {"127.0.0.1"}


def test_the_scheduled_run_waits_for_its_quarter_without_a_worker(cluster, backfill):
    (scheduled,) = (run for run in cluster.api.runs(QUARTERLY) if run["run_type"] == "scheduled")
    assert cluster.api.states(scheduled)["wait_for_archives"] == "up_for_reschedule"


def test_the_analysis_is_skipped_when_nothing_changed(cluster, backfill):
    analysis = cluster.api.finished(cluster.api.analysis_after(cluster.api.trigger(NIGHTLY)))
    assert cluster.api.states(analysis) == dict.fromkeys(STAGES, "skipped")
    assert cluster.api.events(analysis) == []


def test_killed_workers_end_in_the_same_tables(cluster, server, backfill, by_command):
    for folder in ("archives", "lake", "work"):
        shutil.rmtree(cluster.home / folder)
    (cluster.home / "warehouse.duckdb").unlink()
    with cluster.postgres.connect("warehouse") as postgres:
        postgres.execute("delete from marts.drive_lifetimes")
    server.downloads.clear()
    release = threading.Event()
    server.faults.extend([Fault(cut_after=100_000, hold_until=release)] * 2)

    run = cluster.api.trigger(QUARTERLY, period=PERIOD)
    parts = [cluster.home / "archives/.partial" / f"{name}.part" for name in server.files]
    wait_for(lambda: all(p.exists() and p.stat().st_size for p in parts), "both downloads", 300)
    assert set().union(*(workers_holding(cluster, part) for part in parts)) == set(cluster.workers)
    cluster.kill(cluster.workers[0])
    release.set()
    cluster.start(cluster.workers[0])  # As its restart policy would.

    analysis = cluster.api.analysis_after(run)
    assert [first > 0 for _, first in server.downloads] == [False, False, True, True]
    building = cluster.home / "work/build.duckdb.wal"
    (victim,) = wait_for(lambda: workers_holding(cluster, building), "the build", 300, every=0.2)
    cluster.kill(victim)

    assert cluster.api.finished(analysis)["state"] == "success"
    cluster.start(victim)
    for each in (run, analysis):
        assert max(task["try_number"] for task in cluster.api.tasks(each).values()) > 1
    with cluster.connect_as_bi() as postgres:
        assert_same_tables(by_command, postgres)
    assert server.posts == [], "a failure that a retry mends is not worth waking anyone"


RULE = {
    "type": "expect_column_values_to_be_between",
    "kwargs": {"column": "drives", "min_value": 101},
    "meta": {"why": "Each of our fleets has over 100 drives."},
}


@pytest.fixture(scope="module")
def night(cluster, backfill):
    """Two days of 100 hosts, during which a worker dies. They are too few for the home's suite."""
    for host, day in product(range(100), (29, 30)):
        folder = cluster.home / f"inbox/lab/host-{host}/2018-06-{day}"
        folder.mkdir(parents=True)
        reading = {
            "json_format_version": [1, 0],
            "smartctl": {"version": [7, 4], "exit_status": 0},
            "device": {"name": "/dev/sda", "protocol": "ATA"},
            "model_name": "LAB-1",
            "serial_number": f"LAB1{host:04}",
            "power_on_time": {"hours": 24 * day},
            "smart_status": {"passed": True},
        }
        (folder / "smartctl-sda.json").write_text(json.dumps(reading))
    (cluster.home / "expectations").mkdir()
    (cluster.home / "expectations/fleets.json").write_text(json.dumps({"expectations": [RULE]}))

    # While we hold the lake's lock, each group reads its hosts and then waits to store them.
    with (lock := cluster.home / ".lake-lock").open("a") as held:
        fcntl.flock(held, fcntl.LOCK_EX)
        nightly = cluster.api.trigger(NIGHTLY)
        wait_for(lambda: len(workers_holding(cluster, lock)) == 2, "a group on each worker", 400)
        cluster.kill(cluster.workers[0])
    cluster.start(cluster.workers[0])
    return nightly, cluster.api.finished(cluster.api.analysis_after(nightly))


def test_the_workers_share_a_night_and_a_killed_one_loses_nothing(cluster, night):
    tasks = cluster.api.tasks(night[0])
    groups = [task for task in tasks.values() if task["task_id"] == "ingest_hosts"]
    assert {task["state"] for task in groups} == {"success"}
    assert sorted(task["try_number"] for task in groups) == [1, 2]
    counts = cluster.api.events(night[0])[0]["extra"]
    assert (counts["rows"], counts["days"], counts["unchanged_days"]) == (200, 200, 0)
    days = [f for f in lake_index.list_files(Home(cluster.home)) if f.fleet == "lab"]
    assert [len(day.hosts) for day in days] == [100, 100]


def test_a_failed_expectation_stops_the_run_and_says_why(cluster, server, night, by_command):
    analysis = night[1]
    validation = cluster.api.tasks(analysis)["validate_tables"]
    assert (validation["state"], validation["try_number"]) == ("failed", 1)
    assert cluster.api.states(analysis)["publish"] == "upstream_failed"
    with cluster.connect_as_bi() as postgres:
        assert_same_tables(by_command, postgres)

    (message,) = map(json.loads, wait_for(lambda: server.posts, "the notification"))
    assert (message["dag"], message["task"]) == (ANALYSIS, "validate_tables")
    assert RULE["meta"]["why"] in message["cause"]
    with airflow_ui.logged_in(cluster.api) as page:
        page.goto(message["log_url"])
        page.get_by_text(RULE["meta"]["why"]).first.wait_for()
