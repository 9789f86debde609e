"""Folders, days that arrive late or again, and files that cannot be read."""

import datetime as dt
import itertools
import os
import shutil
from pathlib import Path

import pytest

from reliability.errors import UserError
from reliability.home import Home
from reliability.pipeline import ingest
from reliability.sources.inbox import is_inbox
from reliability.warehouse import lake_index
from tests.tools.attached import attached
from tests.tools.outputs import Drive, arcconf_config, megacli, smartctl, smartctl_asleep, storcli

A, B, NEW_B = Drive("ZA00000A", 0), Drive("ZA00000B", 1), Drive("ZA00000N", 1)
DEAD_B = Drive(None, 1, is_failed=True)
STORY = {1: [A, B], 2: [A, DEAD_B], 3: [A, DEAD_B], 4: [A, NEW_B]}


def test_the_root_a_fleet_and_a_host_give_the_same(new_site):
    results = []
    for part in ("", "lab", "lab/store1"):
        site = new_site()
        site.write(1, a=storcli([A]))
        assert is_inbox(site.folder / part)
        site.load(site.folder / part)
        assert ("lab", "host-store1", dt.date(2024, 3, 1)) in site.entries
        results.append(site.everything())
    assert results[0] == results[1] == results[2]


def test_fleets_are_apart_unless_one_is_named(site):
    site.write(1, a=storcli([A]))
    site.write(1, fleet="office", host="nas", a=storcli([B]))
    assert [entry.fleet for entry in site.load()] == ["lab", "office"]
    assert [entry.fleet for entry in site.load(fleet="all")] == ["all", "all"]


def test_dated_tables_are_no_inbox(site):
    table = "date,serial_number,model,failure\n2024-03-01,A,B,0\n"
    folder = site.write(1, **{"readings.csv": table})
    (folder.parent / "2024-03-02.csv").write_text(table)
    assert not is_inbox(site.folder)


def test_a_day_that_is_still_being_collected_is_not_read(site):
    folder = site.write(1, a=storcli([A]))
    shutil.copytree(folder, folder.parent / ".collecting" / "2024-03-02")
    assert len(site.load()) == 1


def test_only_a_changed_day_is_read_again(site):
    for day, drives in STORY.items():
        site.write(day, a=megacli(drives))
    assert len(site.load()) == 4
    assert site.load() == []
    site.write(3, b=smartctl(A))
    assert [entry.day.day for entry in site.load()] == [3]


@pytest.mark.parametrize("is_emptied", [False, True])
def test_the_order_of_arrival_does_not_matter(new_site, is_emptied):
    at_once = new_site()
    for day, drives in STORY.items():
        at_once.write(day, a=arcconf_config(drives, level="1"))
    at_once.load()
    assert at_once.rows(2, "is_failure")[B.serial]

    for order in itertools.permutations(STORY):
        site = new_site()
        for day in order:
            folder = site.write(day, a=arcconf_config(STORY[day], level="1"))
            site.load()
            if is_emptied:
                shutil.rmtree(folder)
        assert site.everything() == at_once.everything(), order


def test_an_unreadable_file_is_set_aside_until_it_is_mended(site):
    site.write(1, a=storcli([A]), b=smartctl(B))
    folder = site.write(2, a=storcli([A]), b=smartctl(B)[:200])
    for _ in range(2):
        site.load()
        assert [row.file for row in site.rejected] == [str(folder / "b")]
        assert site.findings["file_set_aside"] == 1
    assert (folder / "b").exists()
    assert site.rows(2, "media_errors") == {A.serial: 0}
    assert site.departed == {}

    site.write(2, b=smartctl(B))
    site.load()
    assert (site.rejected, site.findings["file_set_aside"]) == ([], 0)
    assert site.rows(2, "media_errors") == {A.serial: 0, B.serial: 0}


def test_a_host_with_nothing_readable_loses_no_drive(site):
    site.write(1, a=storcli([A]))
    folder = site.write(2, a="Segmentation fault\n")
    site.load()
    assert site.departed == {}
    assert site.memory.hosts["store1"].problem.status == "tool_fails"
    assert "not the output of a known tool" in site.rejected[0].reason
    shutil.rmtree(folder)
    site.load()
    assert len(site.rejected) == 1, "The lake has the file's bytes, so it still says what is wrong."


def test_a_file_damaged_after_loading_loses_nothing(site):
    site.write(1, a=storcli([A]), b=smartctl(B))
    site.load()
    before = site.everything()
    site.write(1, b="\0" * 100)
    site.load()
    assert (site.everything(), len(site.rejected)) == (before, 1)


def test_tables_belong_to_their_fleet_and_strays_are_reported(site):
    site.write(1, a=storcli([A]))
    site.write(1, fleet="office", a=storcli([B]))
    log = "serial_number,replaced_date\nZA00000A,2024-03-05\n"
    (site.folder / "lab/replacements.csv").write_text(log)
    (site.folder / "nobodys.csv").write_text(log)
    (site.folder / "lab/shopping.csv").write_text("fruit,colour\napple,red\n")
    (site.folder / "lab/store1/undated.json").write_text(storcli([A]))
    site.load(site.folder)
    logs = [entry for entry in site.entries.values() if entry.kind == "replacements"]
    assert [(entry.fleet, entry.rows.height) for entry in logs] == [("lab", 1)]
    rejected = {Path(row.file).name for row in site.rejected}
    assert rejected == {"nobodys.csv", "shopping.csv", "undated.json"}


def test_loose_outputs_are_dated_by_path_then_content_then_file_time(site, tmp_path):
    folder = tmp_path / "nas"
    folder.mkdir()
    dated = smartctl(A, local_time={"time_t": 1709467200})
    (folder / "sda-20240302.json").write_text(dated)
    (folder / "sda.json").write_text(dated)
    (folder / "pd.txt").write_text(megacli([A]))
    noon = dt.datetime(2024, 3, 4, 12).timestamp()
    os.utime(folder / "pd.txt", (noon, noon))
    entries = site.load_loose(*folder.iterdir())
    assert [(e.fleet, e.origin, e.day.day) for e in entries] == [
        ("local", "host-nas", day) for day in (2, 3, 4)
    ]
    assert site.findings["dated_by_file_time"] == 1


def test_loose_outputs_of_one_day_add_up(site):
    folder = site.write(1, a=storcli([A]), b=smartctl(A), c=smartctl(B))
    for name in "abc":
        site.load_loose(folder / name)
    assert site.rows(1, "slot", "power_on_hours") == {
        A.serial: ("c0/e252/s0", 1000),
        B.serial: ("/dev/sdb", 1000),
    }


def test_loose_outputs_with_no_drive_say_why(site):
    folder = site.write(1, a=smartctl_asleep("/dev/sda"), b=storcli([A])[:99])
    with pytest.raises(UserError, match=r"(?s)asleep.*not valid JSON"):
        site.load_loose(folder / "a", folder / "b")


def test_the_real_lake_keeps_slot_history_and_clears_a_mended_file(site, tmp_path):
    home = Home(tmp_path)
    first = site.write(1, a=arcconf_config([A, B]))
    ingest(home, site.folder)
    shutil.rmtree(first)
    second = site.write(2, a=arcconf_config([A, DEAD_B]), b="damaged")
    assert ingest(home, site.folder).rejected_rows == 1
    (second / "b").unlink()
    ingest(home, site.folder)
    assert ingest(home, site.folder).unchanged_days == 1

    assert not any(file.rejected_rows for file in lake_index.list_files(home))
    assert [row[1] for row in attached(home)["departures"] if row[4]] == [B.serial]
