"""The dbt models on whole fleets. Single rules have unit tests beside their SQL."""

import random
import re
from collections import Counter
from itertools import groupby

import polars as pl
import pytest
from scipy import stats

from reliability import pipeline
from reliability.home import Home
from reliability.warehouse import catalog
from tests.flow.support import assert_same_tables, csv_text, day, row, select, tables, write_archive

DAYS = 80
ODD_NAME = "o'brien\"; drop table x; -- {{ 1 }} [*]"


def random_drives():
    """Serial number to readings of (day, failure, media errors), with gaps and returns."""
    chance = random.Random(7)
    drives = {}
    for number in range(300):
        first = chance.choice([0, 0, chance.randrange(DAYS)])
        last = chance.choice([DAYS - 1] * 4 + [chance.randrange(first, DAYS)])
        media, readings = 0, []
        for today in range(first, last + 1):
            if chance.random() < 0.02:
                media = chance.choice([0, media + 1, 3 * media + 2])
            if today == first or (today != 45 and chance.random() > 0.01):
                readings.append((today, int(chance.random() < 0.002), media))
        drives[f"R{number}"] = readings
    return drives


def rows_of(drives, days):
    return [
        row(today, serial, failure=failure, media=media)
        for serial, readings in drives.items()
        for today, failure, media in readings
        if today in days
    ]


def life_of(readings):
    ends = [index for index, (_, failure, _) in enumerate(readings) if failure]
    return readings[: ends[0] + 1] if ends else readings


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """Several fleets in one home, whose path needs quoting too."""
    folder = tmp_path_factory.mktemp("fleets")
    home = Home(folder / "it's [a] home")

    def load(fleet, name, text):
        (folder / name).write_text(text)
        pipeline.ingest(home, folder / name, fleet)

    everything = rows_of(random_drives(), range(DAYS))
    pipeline.ingest(home, write_archive(folder / "all.zip", everything), "random")
    partial = [
        row(n, f"P{i}", model=ODD_NAME[:7]) for n in range(9) for i in range(4 if n > 6 else 30)
    ]
    pipeline.ingest(home, write_archive(folder / "partial.zip", partial), ODD_NAME)
    apart = [row(n, "A", capacity=-1 if n else 500 * 10**9) for n in (0, 1, 2, 400, 401)]
    pipeline.ingest(home, write_archive(folder / "apart.zip", apart), "apart")

    wide = [row(n, f"W{i}") for n in range(5) for i in range(100 if n == 2 else 1200)]
    pipeline.ingest(home, write_archive(folder / "wide.zip", wide), "wide")
    small = [row(0, "BOOT", model="S", capacity=240 * 10**9, failure=1), row(0, "DATA")]
    pipeline.ingest(home, write_archive(folder / "boot.zip", [*small, row(1, "DATA")]), "boot")

    weekly = [f"{day(n)},{s},M,0" for n in range(0, 29, 7) for s in "ABC" if s == "A" or n < 15]
    load("own", "weekly.csv", csv_text(weekly, "date,serial,model,media_errors"))
    log = [f"{day(16)},b,failed", f"{day(-90)},EARLY,failed"]
    load("own", "log.csv", csv_text(log, "replaced_on,serial,reason"))
    stock = [f"A,M,{day(-100)}", f"UNREAD,M,{day(-10)}"]
    load("own", "inventory.csv", csv_text(stock, "serial,model,install_date"))
    load("tabled", "lives.csv", csv_text(["X,M,500,1", "Y,M,900,0"], "serial,model,hours,failed"))
    for name, status in (("old.csv", "Dead"), ("new.csv", "Active")):
        load("disputed", name, csv_text([f"A,{status}", "B,Active"], "serial,status"))
    both = [(5, "M1"), (5, "M10"), (6, "M1"), ("ZA1234567", "M1")]
    read = [f"{day(n)},{serial},{model},0" for n in range(5) for serial, model in both]
    load("numbered", "read.csv", csv_text(read, "date,serial,model,media_errors"))
    log = [f"{day(4)},{drive},failed" for drive in ("5,M10", "6,M10", "6,M3", "ZA1234567,Exos")]
    load("numbered", "numbered_log.csv", csv_text(log, "date,serial,model,reason"))
    ages = ["6,M2,100,1", "6,M1,200,0"]
    load("numbered", "ages.csv", csv_text(ages, "serial,model,hours,failed"))
    hours = [(n, serial, min(n, last)) for n in range(9) for serial, last in (("A", 3), ("B", 7))]
    still = [f"{day(n)},h{serial},{serial},M,{24 * days + 24},0" for n, serial, days in hours]
    load("still", "still.csv", csv_text(still, "date,host,serial,model,hours,media_errors"))
    pipeline.build(home)
    return home


def rows(home, table, fleet, columns):
    sql = f"select {columns} from {table} where fleet = ? order by all"
    return select(home.working_database, sql, fleet).rows()


def test_dbts_unit_tests_and_every_test_of_a_key_pass(built, capfd):
    assert pipeline.run_dbt(built, ["test", "--no-write-json"]) == 0, capfd.readouterr().out
    assert re.search(r"PASS=[1-9]\d+ ", capfd.readouterr().out)


def test_a_tables_drive_whose_hours_stand_still_makes_a_blind_spot(built):
    warned = rows(built, "marts.drive_lifetimes", "still", "serial_number, warnings")
    assert warned == [("A", "reading_repeats"), ("B", None)]
    hosts = rows(built, "marts.host_status", "still", "host, is_blind_spot")
    assert hosts == [("hA", True), ("hB", False)]


def test_spells_run_on_across_months_until_something_changes(built):
    reports = sorted({today for readings in random_drives().values() for today, _, _ in readings})
    expected = []
    for serial, readings in random_drives().items():
        # Along an unbroken run, a reading's place among the reports and in the list rise together.
        runs = groupby(enumerate(readings), lambda at: (reports.index(at[1][0]) - at[0], at[1][1:]))
        for _, run in runs:
            days = [today for _, (today, _, _) in run]
            expected.append((serial, day(days[0]), day(days[-1]), len(days), 1000 + 24 * days[0]))
    columns = "serial_number, first_date, last_date, readings, first_hours"
    assert rows(built, "intermediate.int_spells", "random", columns) == sorted(expected)


def test_lives_equal_a_row_by_row_count(built):
    expected = []
    for serial, readings in random_drives().items():
        life = life_of(readings)
        last, failure, _ = life[-1]
        reason = "failed" if failure else "in_service" if last == DAYS - 1 else "retired"
        expected.append((serial, day(life[0][0]), len(life), 1000 + 24 * last, reason))
    columns = "serial_number, first_date, drive_days, exit_age_hours, exit_reason"
    assert rows(built, "marts.drive_lifetimes", "random", columns) == sorted(expected)


def test_afr_counts_every_row_and_has_exact_poisson_bounds(built):
    columns = "quarter, drive_days, failures, afr_pct, afr_lower_pct, afr_upper_pct"
    _, (_, drive_days, failures, *rates) = rows(built, "marts.afr_by_quarter", "random", columns)
    assert drive_days == len(rows_of(random_drives(), range(31, DAYS)))
    counts = [failures, *stats.chi2.ppf([0.025, 0.975], [2 * failures, 2 * failures + 2]) / 2]
    assert rates == pytest.approx([36500 * count / drive_days for count in counts])


def test_partial_days_are_reported_and_retire_nobody(built):
    assert rows(built, "marts.fleets", ODD_NAME, "drives_in_service, days_partial") == [(30, 2)]
    assert ("partial_day", 2) in rows(built, "marts.data_quality", ODD_NAME, "finding, occurrences")


def test_a_month_is_cut_into_batches_where_most_drives_come_or_go(built):
    assert rows(built, "intermediate.int_months", "wide", "count(*)") == [(3,)]
    spells = Counter(rows(built, "intermediate.int_spells", "wide", "serial_number"))
    assert Counter(spells.values()) == {1: 100, 2: 1100}


def test_the_fleets_rate_leaves_out_backblazes_boot_drives(built):
    assert rows(built, "marts.fleets", "boot", "failures, afr_failures, afr_drive_days") == [
        (1, 0, 2)
    ]
    assert rows(built, "marts.drive_lifetimes", "boot", "is_found_dead, failure_evidence") == [
        (False, None),
        (True, "flagged"),
    ]


def test_time_between_distant_archives_is_not_time_at_risk(built):
    found = rows(
        built, "intermediate.int_risk_intervals", "apart", "entry_age_hours, exit_age_hours"
    )
    assert found == [(1000, 1048), (10600, 10624)]


def test_a_wrong_capacity_is_replaced_and_counted(built):
    found = rows(built, "marts.drive_lifetimes", "apart", "capacity_bytes, is_boot_drive")
    assert found == [(500 * 10**9, True)]
    findings = dict(rows(built, "marts.data_quality", "apart", "finding, occurrences"))
    assert (findings["capacity_replaced"], findings["missing_day"]) == (4, 397)


def test_weekly_readings_a_log_and_an_inventory_make_one_set_of_lives(built):
    columns = "serial_number, exit_reason, drive_days, age_source, entry_age_hours, exit_age_hours"
    assert rows(built, "marts.drive_lifetimes", "own", columns) == [
        ("A", "in_service", 129, "install_date", 0, 24 * 128),
        ("B", "failed", 72, "install_date", 0, 24 * 71),
        ("C", "retired", 115, "install_date", 0, 24 * 114),
        ("EARLY", "failed", 11, "install_date", 0, 24 * 10),
        ("UNREAD", "in_service", 39, "install_date", 0, 24 * 38),
    ]
    findings = dict(rows(built, "marts.data_quality", "own", "finding, occurrences"))
    assert "drive_not_watched" not in findings
    assert "missing_day" not in findings


def test_a_drive_that_two_inventories_disagree_on_is_failed_and_counted(built):
    assert rows(built, "marts.fleets", "disputed", "drives, failures") == [(2, 1)]
    findings = rows(built, "marts.data_quality", "disputed", "finding, occurrences")
    assert ("inventories_disagree", 1) in findings


def test_a_number_that_repeats_across_models_names_several_drives(built):
    lives = rows(built, "marts.drive_lifetimes", "numbered", "serial_number, model, is_failure")
    assert lives == [
        *[("5", "M1", False), ("5", "M10", True)],
        *[("6", "M1", False), ("6", "M10", True), ("6", "M2", True), ("6", "M3", True)],
        ("ZA1234567", "M1", True),
    ]
    findings = rows(built, "marts.data_quality", "numbered", "finding, occurrences")
    assert ("model_in_doubt", 1) in findings


def test_a_life_table_gives_lives_with_no_dates(built):
    found = rows(built, "marts.drive_lifetimes", "tabled", "exit_age_hours, is_failure, last_date")
    assert found == [(500, True, None), (900, False, None)]


@pytest.mark.system
def test_late_and_corrected_days_and_as_of_equal_a_full_rebuild(built, tmp_path):
    drives, home = random_drives(), Home(tmp_path / "home")

    def load(name, lines):
        pipeline.ingest(home, write_archive(tmp_path / name, lines), "random")

    def marts(of):
        found = tables(of.working_database, catalog.dbt_tables())
        # A drive's id depends on the other fleets of its home.
        return {
            name: frame.filter(pl.col("fleet") == "random").drop("drive_id", strict=False)
            for name, frame in found.items()
        }

    late = {10, 31, 32, 60}
    wrong = [row(20, serial, failure=1) for serial in drives]
    load("first.zip", rows_of(drives, set(range(DAYS)) - late - {20}))
    load("corrected.zip", wrong)
    load("future.zip", [row(DAYS + 20, "R1", failure=1)])
    pipeline.build(home)
    load("late.zip", rows_of(drives, late))
    load("corrected.zip", rows_of(drives, {20}))
    pipeline.build(home, as_of=day(DAYS - 1))
    assert_same_tables(marts(home), marts(built))
