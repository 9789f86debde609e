import datetime as dt

import pytest

from reliability.tracking import read_host
from tests.tools.reading import read
from tests.tracking.storage import pool, pool_json

START = dt.datetime(2025, 1, 5, 12)
DONE = f"scrub repaired 0B in 05:00:00 with 0 errors on {START.ctime()}"
RESILVERED = "resilvered 2T in 09:00:00 with 0 errors on {}"


def found(reports):
    days = {START.date() + dt.timedelta(day): [read(text)] for day, text in reports.items()}
    return {each.trouble: each.detail for each in read_host(days).findings}


@pytest.mark.parametrize(
    "text",
    [
        pool(scan=DONE),
        pool(scan=RESILVERED.format(START.ctime())),
        pool(scan=f"scrub canceled on {START.ctime()}"),
        pool(scan=f"scrub in progress since {START.ctime()}"),
        pool(scan=f"scrub paused since {START.ctime()}"),
        pool_json(scan_stats={"function": "SCRUB", "state": "FINISHED", "end_time": START.ctime()}),
        pool_json(scan_stats={"function": "SCRUB", "state": "CANCELED", "end_time": START.ctime()}),
    ],
    ids=["scrub", "resilver", "cancelled", "stuck", "paused", "JSON", "cancelled JSON"],
)
def test_one_report_warns_after_seventy_days(text):
    assert found({70: text}) == {}
    assert "2025-01-05, 71 days" in found({71: text})["unscrubbed"]


def test_a_resilver_is_no_scrub():
    later = pool(scan=RESILVERED.format((START + dt.timedelta(60)).ctime()))
    assert "2025-01-05" in found({1: pool(scan=DONE), 80: later})["unscrubbed"]


def test_a_pool_that_was_never_scrubbed_counts_from_its_first_report():
    never = pool(scan="none requested")
    assert found({0: never, 70: never}) == {}
    assert list(found({0: never, 71: never})) == ["unscrubbed"]


@pytest.mark.parametrize("scan", ["scrub in progress since Mon", DONE.replace("Jan", "Ene")])
def test_a_running_scrub_or_one_of_an_unreadable_date_ends_the_warning(scan):
    assert found({80: pool(scan=DONE), 81: pool(scan=scan)}) == {}


def test_it_hides_no_other_finding():
    troubles = found({90: pool(scan=DONE.replace("0 errors", "2 errors"))})
    assert set(troubles) == {"attention", "unscrubbed"}
