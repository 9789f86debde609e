"""Whatever goes wrong, the warehouse is wholly old or wholly new, and the next run succeeds."""

import os
import random
import shutil
import signal
import time
from functools import partial
from types import SimpleNamespace

import duckdb
import psutil
import pytest

from reliability import pipeline
from reliability.errors import UserError
from reliability.home import Home
from reliability.warehouse import run_log
from tests.flow import faults
from tests.flow.installed import Installation, finish
from tests.flow.support import assert_same_tables, row, tables, write_archive
from tests.ops.services import wait_for

pytestmark = pytest.mark.system


def readings(days):
    """Simulated: every fourth drive fails, after its media errors have begun to grow."""
    return [
        row(today, f"S{drive}", failure=int(today == end), media=max(today + 5 - end, 0) ** 2)
        for drive in range(120)
        for end in [drive // 3 + 2 if drive % 4 == 0 else 99]
        for today in days
        if today <= end
    ]


@pytest.fixture(scope="module")
def scene(tmp_path_factory):
    """A published home, the archive that comes next, and an undisturbed run of it."""
    folder = tmp_path_factory.mktemp("faults")
    home = Home(folder / "home")
    first = write_archive(folder / "old.zip", readings(range(25)))
    assert faults.in_child(faults.run, home, first) == 0
    old = tables(home.warehouse)
    archive = write_archive(folder / "new.zip", readings(range(25, 45)))
    assert faults.in_child(faults.run_and_save, home, archive, folder) == 0
    new = tables(home.warehouse)
    return SimpleNamespace(home=home, saved=folder, archive=archive, old=old, new=new)


def rewind(scene, stage):
    """Put the home back as that stage of the undisturbed run found it."""
    shutil.rmtree(scene.home.root)
    shutil.copytree(scene.saved / stage, scene.home.root)


@pytest.fixture
def home(scene):
    rewind(scene, "ingest")
    return scene.home


def assert_whole(scene):
    found = tables(scene.home.warehouse)
    is_old = found["fleets"].equals(scene.old["fleets"])
    assert_same_tables(found, scene.old if is_old else scene.new)


def assert_whole_then_mended(scene):
    assert_whole(scene)
    assert faults.in_child(faults.run, scene.home, scene.archive) == 0
    assert_same_tables(tables(scene.home.warehouse), scene.new)
    assert pipeline.is_up_to_date(scene.home)
    assert not [*scene.home.root.glob(".publishing"), *scene.home.lake.glob(".staging*/*.parquet")]


# By stage: the room on a full disk, the renames to be killed at, and how many kills by the clock.
FAULTS = {
    "ingest": (1000, (1, 9), 2),
    "build": (10**5, (), 4),
    "publish": (10**5, (1, 5), 2),
}


def strike(scene, stage):
    """One fault after another, each on what the last left behind, and none may show."""
    room, renames, kills = FAULTS.get(stage, (None, (), 1))
    seconds = float((scene.saved / f"{stage}.seconds").read_text())
    shares = sorted(random.Random(f"{stage}{number}").random() for number in range(kills))
    for fault in (
        *[partial(faults.fill_disk, room)] * bool(room),
        *(partial(faults.kill_at_rename, number) for number in renames),
        *(partial(faults.kill_after, share * seconds) for share in shares),
    ):
        exit_code = faults.in_child(faults.run_with_fault, scene.home, scene.archive, stage, fault)
        assert exit_code == (faults.REFUSED if fault.func is faults.fill_disk else -signal.SIGKILL)
        assert_whole(scene)


@pytest.mark.parametrize("stage", [*FAULTS, "analyse"])
def test_a_new_run_mends_a_stage_that_was_killed_or_filled_the_disk(scene, stage):
    rewind(scene, stage)
    strike(scene, stage)
    assert_whole_then_mended(scene)


def test_each_later_stage_can_be_killed_and_tried_again_as_airflow_does(scene):
    rewind(scene, "validate_tables")
    for stage in faults.STAGES[2:]:
        strike(scene, stage)
        assert faults.in_child(faults.run_stage, scene.home, scene.archive, stage) == 0
    assert_same_tables(tables(scene.home.warehouse), scene.new)


@pytest.fixture(scope="module")
def product(tmp_path_factory):
    return Installation.under(tmp_path_factory.mktemp("product"))


def child_of(process, database=None):
    """dbt's process, as soon as it is there or as soon as it has opened the database."""
    while process.poll() is None:
        for child in psutil.Process(process.pid).children():
            if database is None or str(database) in [file.path for file in child.open_files()]:
                return child
        time.sleep(0.02)
    pytest.fail(f"dbt had no process of its own. {finish(process).stderr}")


# Whether dbt is building by then, what strikes, and the exit code and message that follow.
ENDINGS = [
    (False, lambda run, dbt: run.kill(), -signal.SIGKILL, ""),
    (True, lambda run, dbt: run.kill(), -signal.SIGKILL, ""),
    (True, lambda run, dbt: os.killpg(run.pid, signal.SIGINT), 130, ""),
    (True, lambda run, dbt: dbt.kill(), 1, "lower memory_gb"),
]


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_the_command_leaves_no_process_behind(scene, home, product):
    log = home.work / "dbt/dbt.log"
    builds = log.read_text().count("Completed successfully")
    for is_building, end, exit_code, message in ENDINGS:
        run = product.start_run(home, scene.archive)
        dbt = child_of(run, home.working_database if is_building else None)
        end(run, dbt)
        result = finish(run)
        wait_for(partial(has_ended, dbt), "dbt's end", 60)
        # Python may end by the signal itself, which a shell shows as the same code.
        assert (130 if result.returncode == -signal.SIGINT else result.returncode) == exit_code
        assert message in result.stderr
        assert "Traceback" not in result.stderr
        assert log.read_text().count("Completed successfully") == builds
        assert_whole(scene)
    assert_whole_then_mended(scene)


def test_two_runs_at_once_take_turns_while_a_reader_holds_the_old_file(scene, home):
    pipeline.ingest(home, scene.archive)
    with duckdb.connect(str(home.warehouse), read_only=True) as reader:
        runs = [faults.PROCESSES.Process(target=faults.refresh, args=(home,)) for _ in range(2)]
        for run in runs:
            run.start()
        for run in runs:
            run.join(600)
        assert [run.exitcode for run in runs] == [0, 0]
        assert reader.sql("from marts.fleets").pl().equals(scene.old["fleets"])
    assert_same_tables(tables(home.warehouse), scene.new)
    overtaken = run_log.read_runs(home)[-2]
    with pytest.raises(UserError, match="overtaken"):
        pipeline.publish(home, overtaken.run_id)


def test_damaged_caches_and_a_torn_log_line_are_rebuilt(scene, home):
    for path in (home.working_database, home.work / "lake_index.json"):
        path.write_bytes(b"\xff damaged" * 1000)
    with home.run_log.open("a") as log:
        log.write('{"run_id": "torn')
    assert_whole_then_mended(scene)


def test_removing_the_last_fleet_publishes_empty_tables(home):
    pipeline.remove(home, "backblaze")
    pipeline.refresh(home)
    assert [name for name, rows in tables(home.warehouse).items() if rows.height] == ["validations"]
