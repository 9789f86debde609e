"""One simulated fleet, kept in many ways. Each gives its failures and its rate, or a question."""

import datetime as dt
import random
from dataclasses import dataclass

import duckdb
import pytest

from reliability import pipeline
from reliability.cli.summary import print_summary
from reliability.home import Home
from reliability.pipeline.histories import read_histories
from reliability.settings import Settings
from tests.flow.support import select

START, END = dt.date(2019, 3, 1), dt.date(2024, 10, 31)
LOG_BEGINS, READINGS_BEGIN = dt.date(2023, 6, 1), dt.date(2024, 10, 3)
MODELS = ("ST12000NM0008", "MG07ACA14TE")
BAYS, SPARES = 120, 3


@dataclass
class Drive:
    serial: str
    model: str
    bay: int
    installed: dt.date
    left: dt.date | None
    fate: str


def simulate():
    """Drives fail at 4 % a year and are upgraded at 1 %. Each is replaced the next day."""
    chance, drives = random.Random(29), []
    for bay in range(BAYS):
        day = START
        while day <= END:
            left = day + dt.timedelta(round(365 * chance.expovariate(0.05)))
            fate = "failed" if chance.random() < 0.8 else "retired"
            ending = (left, fate) if left < END else (None, "in_service")
            drives.append(Drive(f"SIM{len(drives):05}", MODELS[bay % 2], bay, day, *ending))
            day = left + dt.timedelta(1)
    return drives


DRIVES = simulate()
GONE = [drive for drive in DRIVES if drive.left]
RUNNING = [drive for drive in DRIVES if not drive.left]
FAILURES = sum(drive.fate == "failed" for drive in DRIVES)


def true_rate(since=START):
    days = sum(max(((d.left or END) - max(d.installed, since)).days + 1, 0) for d in DRIVES)
    return 36500 * sum(d.fate == "failed" and d.left >= since for d in DRIVES) / days


def table(header, row, drives):
    return "\n".join([header, *(row(drive).replace("None", "") for drive in drives), ""])


def inventory(drives):
    row = "{0.serial},{0.model},{0.installed},nas,{0.bay}".format
    return table("Serial,Model,Installed,Server,Bay", row, drives)


def log(header, row, drives=GONE):
    why = {"failed": "bad sectors", "retired": '"upgrade, SMART OK"'}
    return table(
        f"Date,{header},Reason", lambda d: f"{d.left},{row.format(d)},{why[d.fate]}", drives
    )


def sheet(header, row, words, spare):
    """`words` are for a drive in service, a failed one and a retired one."""
    status = dict(zip(("in_service", "failed", "retired"), words, strict=True))
    spares = (spare.format(f"SPARE{number:03}", MODELS[0]) + "\n" for number in range(SPARES))
    return table(header, lambda d: row.format(d, status[d.fate]), DRIVES) + "".join(spares)


def readings(header="date,serial,model,power_on_hours,reallocated_sectors", step=7):
    days = [
        READINGS_BEGIN + dt.timedelta(n) for n in range(0, (END - READINGS_BEGIN).days + 1, step)
    ]
    rows = (
        f"{day},{d.serial},{d.model},{24 * (day - d.installed).days + 1},0\n"
        for day in days
        for d in DRIVES
        if d.installed <= day <= (d.left or END)
    )
    return f"{header}\n{''.join(rows)}"


def events():
    rows = [(d.installed, d, "installed") for d in DRIVES] + [(d.left, d, d.fate) for d in GONE]
    return table("date,serial,model,event", "{0[0]},{0[1].serial},{0[1].model},{0[2]}".format, rows)


FULL_LOG = log("Serial,Model,Installed", "{0.serial},{0.model},{0.installed}")
BARE_LOG = log("Serial,Model", "{0.serial},{0.model}")
LATE_LOG = log("Serial,Model", "{0.serial},{0.model}", [d for d in GONE if d.left >= LOG_BEGINS])
STATUSES = sheet(
    "Serial,Model,Bought,Removed,Status,Warranty",
    "{0.serial},{0.model},{0.installed},{0.left},{1}",
    ("In use,5 years", "Dead,", "Sold,"),
    "{},{},2022-01-01,,Spare,",
)
SNIPE_IT = (
    sheet(
        "Asset Tag,Model,Model No.,Category,Serial,Purchased,Status",
        "T{0.serial},Exos,{0.model},Hard Drives,{0.serial},{0.installed},{1}",
        (
            "Ready to Deploy (deployed)",
            "Broken - Not Fixable (undeployable)",
            "Archived (archived)",
        ),
        "T,Exos,{1},Hard Drives,{0},2022-01-01,Ready to Deploy (deployable)",
    )
    + "T9,R740,PE740,Servers,SERVER01,2019-01-01,Ready to Deploy (deployed)\n"
)
NETBOX = sheet(
    "Name,Serial,Kind,Hardware type,Status,Purchase date",
    ",{0.serial},Inventory Item,{0.model},{1},{0.installed}",
    ("Used", "Retired", "Retired"),
    ",{},Inventory Item,{},Stored,2022-01-01",
)
FIRST = [drive for drive in DRIVES if drive.installed == START]
# The next serial number is that of the next drive in the bay.
SWAPS = table(
    "Date,Old S/N,New S/N,Server,Bay,Failed",
    lambda d: f"{d.left},{d.serial},SIM{int(d.serial[3:]) + 1:05},nas,{d.bay},{d.fate == 'failed'}",
    GONE,
)
DATES = table(
    "Serial,Model,Bought,Died,Sold,Location",
    lambda d: (
        f"{d.serial},{d.model},{d.installed},{',' * (d.fate == 'retired')}{d.left},"
        + f"{',' * (d.fate != 'retired')}Shelf 2"
    ),
    DRIVES,
) + "".join(f"SPARE{n},{MODELS[0]},{START},,,cold spare\n" for n in range(SPARES))
COUNTS = "model,count,installed\n" + "".join(f"{name},{BAYS // 2},{START}\n" for name in MODELS)
UNTIL = {"observed_until": END}
# Each way's files, in the order of loading, and its options.
EXACT = {
    "inventory and log": ([inventory(RUNNING), FULL_LOG], UNTIL),
    "log and inventory": ([BARE_LOG, inventory(DRIVES)], UNTIL),
    "first inventory": ([inventory(FIRST), SWAPS], UNTIL),
    "bought, died and sold": ([DATES], UNTIL),
    "statuses": ([STATUSES], UNTIL),
    "reused as spares": ([STATUSES.replace("Sold,", "Spare,")], UNTIL),
    "statuses and log": ([STATUSES, BARE_LOG], UNTIL),
    "netbox and log": ([NETBOX, BARE_LOG], UNTIL),
    "events": ([events()], UNTIL),
    "then readings": ([inventory(RUNNING), FULL_LOG, readings()], {}),
    "readings first": ([readings(), STATUSES], {}),
    "backblaze's layout": (
        [
            FULL_LOG,
            readings("date,serial_number,model,smart_9_raw,smart_5_raw", 1),
            inventory(DRIVES),
        ],
        {},
    ),
    "readings and log": ([readings(), FULL_LOG], {"observed_from": START}),
}
# These leave some dates to be assumed.
CLOSE = {
    "log with no installs": ([inventory(RUNNING), BARE_LOG], UNTIL),
    "log of bays": ([inventory(RUNNING), log("Server,Bay", "nas,{0.bay}")], UNTIL),
    "first inventory and bays": ([inventory(FIRST), log("Server,Bay", "nas,{0.bay}")], UNTIL),
    "snipe-it": ([SNIPE_IT], UNTIL),
    "counts": ([BARE_LOG, COUNTS], UNTIL),
    "counts and readings": ([BARE_LOG, COUNTS, readings()], {}),
    "undated": (
        [table("Serial,Model", "{0.serial},{0.model}".format, RUNNING), BARE_LOG],
        {"observed_from": START, **UNTIL},
    ),
}
# With what the question must name.
ASKED = {
    "no last day": ([inventory(RUNNING), FULL_LOG], {}, "--observed-until"),
    "late log": ([inventory(RUNNING), LATE_LOG], UNTIL, "--observed-from"),
    "log alone": ([FULL_LOG], UNTIL, "model,count,installed"),
    "inventory alone": ([inventory(RUNNING)], UNTIL, "log of replacements"),
    "log with no models": ([inventory(RUNNING), log("Serial", "{0.serial}")], UNTIL, "models"),
    "ages of failures": (
        ["serial,hours,failed\nA,500,1\nB,900,1\n"],
        {},
        "only drives that failed",
    ),
}
WAYS = EXACT | CLOSE | ASKED | {"answered": ASKED["late log"]}


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ways")
    home = Home(folder / "home")
    for way, (files, options, *_) in WAYS.items():
        for number, text in enumerate(files):
            path = folder / f"{way} {number}.csv"
            path.write_text(text)
            pipeline.ingest(home, path, way, Settings(tables=options))
    pipeline.load(home, [], "answered", Settings(tables={"observed_from": LOG_BEGINS}))
    pipeline.refresh(home)
    return home


def rows(home, name, fleet):
    return select(home.warehouse, f"from marts.{name} where fleet = ?", fleet)


@pytest.mark.parametrize("way", EXACT | CLOSE)
def test_each_way_gives_the_same_failures_and_rate(home, way):
    fleet = rows(home, "fleets", way).row(0, named=True)
    assert (fleet["failures"], fleet["afr_failures"]) == (FAILURES, FAILURES)
    assert (fleet["drives_in_service"], fleet["rate_question"]) == (BAYS, None)
    assert (fleet["watched_from"], fleet["watched_until"]) == (START, END)
    assert fleet["afr_pct"] == pytest.approx(true_rate(), rel=0.001 if way in EXACT else 0.03)
    assert set(rows(home, "afr_by_model", way)["model"]) == set(MODELS)


@pytest.mark.parametrize("way", ASKED)
def test_what_is_missing_is_asked_for_and_nothing_is_judged(home, way):
    fleet = rows(home, "fleets", way).row(0, named=True)
    assert ASKED[way][2] in fleet["rate_question"]
    assert fleet["afr_pct"] is None
    assert rows(home, "afr_by_model", way)["afr_pct"].count() == 0
    assert rows(home, "lifetime_fits", way)["shape"].count() == 0
    assert {"worse", "better"}.isdisjoint(rows(home, "reference_comparison", way)["verdict"])


def test_the_analyses_get_no_absence_of_a_drive_that_they_lack(home):
    with duckdb.connect(str(home.working_database), read_only=True) as connection:
        history = read_histories(connection)["no last day"]
    assert history.lives.height == BAYS
    assert set(history.absences["drive_id"]) <= set(history.lives["drive_id"])


def test_an_answer_needs_no_file_and_gives_the_rate_of_that_time(home):
    fleet = rows(home, "fleets", "answered").row(0, named=True)
    assert (fleet["watched_from"], fleet["rate_question"]) == (LOG_BEGINS, None)
    assert fleet["afr_pct"] == pytest.approx(true_rate(LOG_BEGINS), rel=0.01)


@pytest.mark.parametrize("way", ["statuses", "snipe-it", "netbox and log", "bought, died and sold"])
def test_spares_are_on_the_shelf_and_have_no_life(home, way):
    assert rows(home, "fleets", way).select("drives", "drives_on_shelf").row(0) == (
        len(DRIVES),
        SPARES,
    )


def test_a_warrantys_length_gives_its_end(home):
    lives = rows(home, "drive_lifetimes", "statuses").filter(
        first_date=START, exit_reason="in_service"
    )
    assert set(lives["warranty_end_date"]) == {START.replace(year=START.year + 5)}


def test_a_day_that_was_assumed_is_not_published(home):
    assert rows(home, "drive_lifetimes", "snipe-it")["last_date"].null_count() == len(GONE)
    assert rows(home, "lifetime_fits", "snipe-it")["shape"].count() == 0


def test_the_summary_says_who_was_watched_or_what_is_missing(home, capsys):
    print_summary(home)
    fleets = {part.partition(",")[0]: part for part in capsys.readouterr().out.split("\nFleet ")}
    assert f"{len(DRIVES)} drives from {START} to {END}" in fleets["then readings"]
    assert "--fleet 'late log' --observed-from" in fleets["late log"]
