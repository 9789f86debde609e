"""Files of many days, and the months of work that a build keeps for the next."""

import datetime as dt
import shutil

import pytest

from reliability import pipeline
from reliability.home import Home
from reliability.sources.inbox.histories import Histories
from reliability.tracking import tables
from tests.host_outputs.samples import attrlog_line
from tests.tools.attached import attached
from tests.tools.outputs import smartctl
from tests.tools.reading import read
from tests.tools.simulated_hosts import SimulatedHosts
from tests.tools.site import date_of
from tests.tools.stories import A, B, on


def attrlog(drive, days, growth=0):
    lines = (attrlog_line(f"{date_of(d)} 10:00:00", growth * d, 20_000 + 24 * d) for d in days)
    return {f"attrlog.{drive.model}-{drive.serial}.ata.csv": "".join(lines)}


def load_folder(site, **files):
    folder = site.folder / "lab/store1/2024-12-01"
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        (folder / name).write_text(text)
    return site.load_loose(*(folder / name for name in files))


def test_an_outage_or_a_gap_retires_nothing(site):
    days = [*range(1, 10), *range(70, 80)]
    load_folder(site, **attrlog(A, days), **attrlog(B, [1, 2, 3, 72, 73, 78], growth=20))
    assert site.departed == {}


@pytest.mark.parametrize(("growth", "evidence"), [(0, None), (20, "vanished_while_dying")])
def test_a_drive_whose_log_ended_long_ago_has_left(site, growth, evidence):
    load_folder(site, **attrlog(A, range(1, 40)), **attrlog(B, range(1, 6), growth))
    assert site.departed == {B.serial: (6, evidence)}


def test_a_month_is_one_file_and_logs_that_come_later_add_to_it(site):
    entries = load_folder(site, **attrlog(A, range(1, 41)))
    assert [len(entry.days) for entry in entries if entry.days] == [31, 9]
    load_folder(site, **attrlog(B, range(30, 41)))
    load_folder(site, **attrlog(A, [40], growth=1))
    assert site.rows(31, "media_errors") == {A.serial: 0, B.serial: 0}
    assert site.rows(40, "media_errors") == {A.serial: 40, B.serial: 0}


def test_logs_that_the_collector_brings_once_join_its_reports(site):
    site.write(9, a=smartctl(on(9, A, media_errors=9), "/dev/sdq"), **attrlog(A, range(1, 10), 1))
    site.write(10, a=smartctl(on(10, A, media_errors=10), "/dev/sdb"))
    site.load()
    assert [site.rows(day, "media_errors") for day in (1, 9, 10)] == [
        {A.serial: count} for count in (1, 9, 10)
    ]
    assert site.load() == []


def test_a_report_settles_who_left_while_smartd_was_off(site):
    site.write(90, a=smartctl(A), **attrlog(A, range(1, 10)), **attrlog(B, range(1, 10)))
    site.load()
    assert site.departed == {B.serial: (10, None)}


def test_a_source_replaces_only_its_own_days(site):
    def give(*drives):
        outputs = [read(smartctl(drive)) for drive in drives]
        for output in outputs:
            output.day = date_of(1)
        site.store(Histories("lab", "store1", "x", outputs).entries())

    site.write(1, a=smartctl(A))
    site.load()
    give(on(1, B, media_errors=5))
    give(on(1, B, media_errors=3))
    assert site.rows(1, "media_errors") == {A.serial: 0, B.serial: 3}


def test_kept_months_late_days_and_as_of_equal_a_fresh_start(site, tmp_path, monkeypatch):
    SimulatedHosts(3, site, days=62)
    site.write(60, "logged", **attrlog(A, range(20, 61), growth=1))
    home, late = Home(tmp_path / "home"), tmp_path / "late"
    held_back = sorted(site.folder.glob("lab/host0*/2024-04-*"))[3]
    held_back.rename(late)
    pipeline.ingest(home, site.folder)
    attached(home)
    late.rename(held_back)
    pipeline.ingest(home, site.folder)

    followed, follow = [], tables.follow
    monkeypatch.setattr(
        tables, "follow", lambda *given: followed.append(given[1]) or follow(*given)
    )
    attached(home)
    assert min(followed) == dt.date(2024, 4, 1)
    site.write(75, "logged", a=smartctl(A))
    pipeline.ingest(home, site.folder)
    followed.clear()
    resumed = attached(home)
    assert followed == [date_of(75)]
    earlier = attached(home, date_of(40))
    assert max(row[0] for row in earlier["readings"]) == date_of(40)
    shutil.rmtree(home.work)
    assert attached(home) == resumed


def test_a_clock_that_is_far_ahead_silences_no_other_host(site):
    far_ahead = 70 * 365
    site.write(1, sda=smartctl(A))
    site.write(far_ahead, "store2", sda=smartctl(B))
    site.write(1, "store3", **attrlog(B, [1, far_ahead]))
    site.load()
    assert list(site.days) == [date_of(1)]
    assert list(site.rows(1, "model", host="store3")) == [B.serial]
    assert ["Set the host's clock" in row.reason for row in site.rejected] == [True, True]
