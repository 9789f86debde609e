"""Hosts' days in the lake: their bytes, late and changed days, and emptying the inbox."""

import gzip
import os
import shutil
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

import pytest

from reliability import pipeline
from reliability.errors import InputError, UserError
from reliability.home import Home
from reliability.pipeline import removing, workers
from reliability.pipeline.migration import migrate
from reliability.pipeline.unpacking import unpack
from reliability.settings import Settings
from reliability.sources import host_outputs, stamps
from reliability.sources.inbox import host as reading
from reliability.warehouse import lake, lake_index
from tests.pipeline.kills import killed_at_each_step
from tests.tools.attached import attached
from tests.tools.outputs import Drive, smartctl, storcli
from tests.tools.site import Site, date_of
from tests.tools.stories import on
from tests.tools.test_histories import attrlog

A, B, C = (Drive(f"ZA00000{letter}", slot) for slot, letter in enumerate("ABC"))
EMPTYING = Settings(inbox={"keep_days": 7})


@pytest.fixture
def home(tmp_path):
    return Home(tmp_path / "home")


@pytest.fixture
def site(tmp_path):
    return Site(tmp_path / "inbox")


def files_in(folder):
    paths = (path for path in folder.rglob("*") if path.is_file())
    return {str(path.relative_to(folder)): path.read_bytes() for path in paths}


def unpacked(home):
    shutil.rmtree(home.root / "out", ignore_errors=True)
    unpack(home, home.root / "out", None, None)
    return files_in(home.root / "out")


def readings(home):
    """The day of the month and the last letter of the serial number."""
    return [f"{row[0].day}{row[1][-1]}" for row in attached(home)["readings"]]


def test_every_files_bytes_come_back_and_a_day_is_one_file(home, site):
    for number in range(12):
        folder = site.write(1, f"host{number}", a=smartctl(Drive(f"ZA0000{number:02}", 0)))
    odd = {"empty": b"", "binary": bytes(range(256)), "cut.gz": gzip.compress(b"x" * 99)[:-9]}
    for name, content in odd.items():
        (folder / name).write_bytes(content)
    (folder / "sub").mkdir()
    (folder / "sub/utf16").write_bytes(smartctl(B).encode("utf-16"))
    summary = pipeline.ingest(home, site.folder)
    assert (summary.rows, summary.rejected_rows) == (13, 3)
    assert unpacked(home) == files_in(site.folder)
    assert +lake_index.rows_by_source(lake_index.list_files(home), rejected=True) == {"host11": 3}
    assert len(lake_index.list_files(home)) == 1


def test_a_mended_reader_mends_days_and_histories_with_no_inbox(home, site, monkeypatch):
    read_output = host_outputs.read_output

    def badly(name, content, settings):
        if name.endswith("/b"):
            raise InputError(name, "is not understood yet")
        output = read_output(name, content, settings)
        output.drives = [replace(d, serial_number=f"{d.serial_number}X") for d in output.drives]
        return output

    site.write(3, a=smartctl(A), b=smartctl(B), **attrlog(A, [1, 2]))
    with monkeypatch.context() as patch:
        patch.setattr(host_outputs, "read_output", badly)
        patch.setattr(reading, "_readers_digest", lambda: "earlier")
        pipeline.ingest(home, site.folder)
    shutil.rmtree(site.folder)
    assert readings(home) == ["1X", "2X", "3X"]
    migrate(home, Settings())
    assert readings(home) == ["1A", "2A", "3A", "3B"]
    files = lake_index.list_files(home)
    assert not any(file.rejected_rows for file in files)
    migrate(home, Settings())
    assert lake_index.list_files(home) == files


def test_a_reader_that_turns_worse_takes_nothing_away(home, site, monkeypatch):
    site.write(1, a=smartctl(A))
    pipeline.ingest(home, site.folder)
    monkeypatch.setattr(host_outputs, "format_of", lambda _: None)
    monkeypatch.setattr(reading, "_readers_digest", lambda: "later")
    migrate(home, Settings())
    assert readings(home) == ["1A"]
    assert sum(file.rejected_rows for file in lake_index.list_files(home)) == 1


def test_a_day_collected_again_replaces_the_first_which_can_be_restored(home, site):
    site.write(1, "other", a=smartctl(C))
    site.write(1, a=storcli([A, B]))
    pipeline.ingest(home, site.folder)
    site.write(1, a=storcli([A]))
    assert pipeline.ingest(home, site.folder).replaced_rows == 2
    assert readings(home) == ["1A", "1C"]
    removing.restore(home, *removing.replaced_loads(home))
    assert readings(home) == ["1A", "1B", "1C"]
    assert sum(file.rows for file in pipeline.remove(home, "lab", "store1")) == 2
    assert readings(home) == ["1C"]


def test_a_late_file_adds_to_a_day_that_was_deleted(home, site):
    folder = site.write(1, a=smartctl(A))
    pipeline.ingest(home, site.folder)
    shutil.rmtree(folder)
    site.write(1, b=smartctl(B))
    assert pipeline.ingest(home, site.folder).replaced_rows == 0
    assert readings(home) == ["1A", "1B"]


def test_a_log_that_grows_is_kept_once(home, tmp_path):
    for days in (3, 5):
        ((name, text),) = attrlog(A, range(1, days + 1)).items()
        (tmp_path / name).write_text(text)
        summary = pipeline.ingest(home, tmp_path / name)
    assert (summary.rows, summary.duplicate_rows, summary.replaced_rows) == (2, 3, 0)
    assert list(unpacked(home).values()) == [text.encode()]
    assert not removing.replaced_loads(home)


@pytest.mark.parametrize("is_history", [True, False])
def test_loads_of_one_hosts_month_or_day_at_once_lose_nothing(home, site, monkeypatch, is_history):
    paths = []
    for drive in (A, B, C):
        files = attrlog(drive, [1]) if is_history else {drive.serial: smartctl(drive)}
        paths += [site.write(1, **files) / name for name in files]
    all_have_read, commit = threading.Barrier(3), lake.LakeWriter.commit
    monkeypatch.setattr(
        lake.LakeWriter, "commit", lambda *given: (all_have_read.wait(60), commit(*given))[1]
    )
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(partial(pipeline.ingest, home), paths))
    assert readings(home) == ["1A", "1B", "1C"]


@pytest.fixture
def opened(monkeypatch):
    """The days of the files that a load opens. Folders count as settled at once."""
    days, load = [], host_outputs.load_packed
    monkeypatch.setattr(stamps, "_SETTLED_SECONDS", 0)
    monkeypatch.setattr(
        host_outputs, "load_packed", lambda path, s: days.append(path.parent.name) or load(path, s)
    )
    return days


def test_only_what_changed_is_opened(home, site, opened, monkeypatch):
    def days_read():
        opened.clear()
        pipeline.ingest(home, site.folder)
        return sorted({int(name[-2:]) for name in opened})

    monkeypatch.setattr(stamps, "FOLDERS_COMPARED_BY_FILE", 1)
    old, _, _ = (site.write(day, a=smartctl(A), junk="?") for day in (2, 3, 4))
    assert days_read() == [2, 3, 4]
    assert days_read() == []
    assert pipeline.ingest(home, site.folder).unchanged_days == 3
    site.write(1, a=smartctl(A))
    site.write(3, b=smartctl(B))
    assert days_read() == [1, 3]
    for day in (2, 4):
        site.write(day, junk=smartctl(C))
    assert days_read() == [4]
    os.utime(old)
    assert days_read() == [2]
    pipeline.remove(home, "lab", f"store1/{date_of(3)}")
    assert days_read() == [3]
    shutil.copytree(site.folder / f"lab/store1/{date_of(3)}", site.folder / "lab/store1/20240304")
    assert days_read() == [4]
    assert readings(home) == ["1A", "2A", "2C", "3A", "3B", "4A", "4B", "4C"]


def test_emptying_leaves_the_latest_day_and_whatever_the_lake_lacks(home, site, caplog):
    folders = [site.write(day, a=smartctl(on(day, A)), junk="?") for day in (1, 2, 3, 4)]
    (folders[0] / "b.gz").write_bytes(gzip.compress(smartctl(B).encode()))
    (folders[1] / "log.csv").write_text("serial_number,replaced_date\nZ,2024-03-05\n")
    (folders[2] / ".b.being-copied").write_text("{")
    pipeline.ingest(home, site.folder)
    assert all(folder.exists() for folder in folders)
    pipeline.ingest(home, site.folder, settings=EMPTYING)
    assert [folder.exists() for folder in folders] == [False, True, True, True]
    assert "Left 2 old days" in caplog.text

    site.write(1, a=smartctl(on(1, A)))
    assert pipeline.ingest(home, site.folder, settings=EMPTYING).replaced_rows == 0
    (site.write(1) / "junk.gz").write_bytes(gzip.compress(smartctl(B).encode()))
    pipeline.ingest(home, site.folder, settings=EMPTYING)
    assert [file.rejected_rows for file in lake_index.list_files(home) if file.day] == [0, 1, 1, 1]
    assert readings(home) == ["1A", "1B", "2A", "3A", "4A"]


def test_an_old_day_that_was_never_deleted_is_still_corrected(home, site):
    folder = site.write(1, a=smartctl(A), stray=smartctl(B))
    pipeline.ingest(home, site.folder, settings=EMPTYING)
    (folder / "stray").unlink()
    pipeline.ingest(home, site.folder, settings=EMPTYING)
    assert readings(home) == ["1A"]


def test_two_machines_of_one_name_are_both_kept_and_told(home, tmp_path, caplog):
    for name, drive in (("ams", A), ("fra", B)):
        Site(tmp_path / name).write(1, a=smartctl(drive))
        pipeline.ingest(home, tmp_path / name)
    assert readings(home) == ["1A", "1B"]
    assert "two machines share a name" in caplog.text
    Site(tmp_path / "fra").write(1, a=smartctl(C))
    assert pipeline.ingest(home, tmp_path / "fra").replaced_rows == 1
    assert readings(home) == ["1A", "1C"]


def test_another_drives_file_adds_to_an_emptied_day_whatever_its_name(home, site):
    for day, drive in ((2, C), (1, A), (1, B)):
        site.write(day, a=smartctl(drive))
        pipeline.ingest(home, site.folder, settings=EMPTYING)
    assert readings(home) == ["1A", "1B", "2C"]


def test_emptying_that_is_killed_at_any_step_loses_nothing(tmp_path):
    def new_home(name):
        home = Home(tmp_path / name)
        for day in (1, 2):
            Site(home.inbox).write(day, a=smartctl(A), b=smartctl(B))
        return home

    def load(home):
        pipeline.ingest(home, home.inbox, settings=EMPTYING)

    everything = files_in(new_home("whole").inbox)
    for home in killed_at_each_step(new_home, load):
        # Not even if the setting is switched off in between.
        pipeline.ingest(home, home.inbox)
        assert unpacked(home) == everything
        load(home)
        assert [path.name for path in home.inbox.glob("lab/store1/*2024*")] == [str(date_of(2))]


def test_other_processes_give_the_same_lake_and_their_death_is_an_error(home, site, monkeypatch):
    for number in range(4):
        site.write(2, f"h{number}", a=smartctl(Drive(f"ZA0000{number}", 0)), junk="?")
    site.write(2, **attrlog(A, [1]))
    alone = Home(home.root.with_name("alone"))
    pipeline.ingest(alone, site.folder)
    monkeypatch.setattr(workers, "_WORTH_A_PROCESS", 0)
    monkeypatch.setattr(workers, "usable_cores", lambda: 2)
    pipeline.ingest(home, site.folder)
    assert attached(home) == attached(alone)
    with workers.pool() as run_all, pytest.raises(UserError, match="status 3"):
        list(run_all([partial(sys.exit, 3)]))
