import datetime as dt

import numpy as np
import pytest

from reliability.errors import InputError, UserError
from reliability.reference.model_priors import prior_rates
from reliability.reference.model_tables import combine, read_published_table
from reliability.reference.models import ModelRecord, ModelRecords, load_model_records

HEADER = "model,drive_days,failures\n"


def record(model, afr_pct, drive_years=100_000):
    failures = round(afr_pct / 100 * drive_years)
    return ModelRecord(model, 365 * drive_years, failures, dt.date(2020, 1, 1), "Lab", "a test")


def table(folder, name, text):
    (folder / name).write_text(text, encoding="utf-8")
    return read_published_table(folder / name)


@pytest.mark.parametrize(
    ("spelling", "model"),
    [
        ("HGST HMS5C4040ALE640", "HMS5C4040ALE640"),
        ("Hitachi HMS5C4040ALE640", "HMS5C4040ALE640"),
        ("ATA     HGST HMS5C4040AL", "HMS5C4040ALE640"),
        ("st16000nm001g-2kk103", "ST16000NM001G"),
        ("ST12000NM0007-2A", "ST12000NM0007"),
        ("ST4000DM000_1F2168", "ST4000DM000"),
        ("WDC  WUH721414AL", "WUH721414ALE6L4"),
        ("WDC WD30EFRX-68EUZN0", "WD30EFRX"),
        ("TOSHIBA MG07ACA14TA", "MG07ACA14TA"),
        ("TOSHIBA MG07ACA1", "MG07ACA14TA or MG07ACA14TEY"),
        ("ST4000NM0023", None),
        ("ST4000", None),
        ("WESTERN DIGITAL W", None),
        ("WESTERN DIGITAL", None),
        ("", None),
        (None, None),
    ],
)
def test_a_model_is_found_by_any_tools_spelling(spelling, model):
    found = load_model_records().find(spelling)
    assert (found and found.model) == model


def test_a_shipped_record_has_the_rate_that_backblaze_printed():
    found = load_model_records().find("ST12000NM0008")
    assert str(found).startswith("2.09 % a year at Backblaze")
    assert found.last_date == dt.date(2026, 3, 31)


def test_a_backtest_sees_only_records_that_had_ended():
    records = ModelRecords([record("A", 1)])
    assert records.known_on(dt.date(2019, 12, 31)).find("A") is None
    assert records.known_on(dt.date(2020, 1, 1)).find("A")


def test_a_folder_takes_the_place_of_the_shipped_records(tmp_path):
    assert list(load_model_records(tmp_path)) == list(load_model_records())
    mine = ModelRecords([record('Odd, "quoted"', 1)])
    (tmp_path / "models.csv").write_text(mine.to_csv())
    assert list(load_model_records(tmp_path)) == list(mine)
    (tmp_path / "models.csv").write_text(mine.to_csv() + "B,0,0,2020-01-01,Lab,x,\n")
    with pytest.raises(InputError, match=r"models.csv, line 3: 0 drive-days"):
        load_model_records(tmp_path)
    with pytest.raises(UserError, match="no reference folder"):
        load_model_records(tmp_path / "absent")


def test_published_periods_are_added_but_no_day_twice(tmp_path):
    tallies = [
        *table(tmp_path, "afr_2023.csv", HEADER + "ST1000DM003,400,4\nWD10EADS,500,5\n"),
        *table(tmp_path, "afr_to_2023Q4.csv", HEADER + "Seagate ST1000DM003,1000,10\n"),
        *table(tmp_path, "Q1 2024.csv", 'Model,Drive Days,Drive Failures\nst1000dm003,"2,000",1\n'),
    ]
    assert {
        found.model: (found.drive_days, found.failures, found.source) for found in combine(tallies)
    } == {
        "ST1000DM003": (3000, 11, "Drive Stats to 2023Q4; Drive Stats 2024Q1"),
        "WD10EADS": (500, 5, "Drive Stats 2023"),
    }


@pytest.mark.parametrize(("separator", "encoding"), [(";", "utf-8-sig"), ("\t", "utf-16")])
def test_a_spreadsheets_forms_are_read(tmp_path, separator, encoding):
    text = (HEADER + "A,500,5\n,,\nTotal,500,5\n").replace(",", separator)
    (tmp_path / "2024.csv").write_text(text, encoding, newline="\r\n")
    (tally,) = read_published_table(tmp_path / "2024.csv")
    assert (tally.record.model, tally.record.afr_pct) == ("A", 365)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("afr.csv", HEADER + "A,10,1\n", "which days"),
        (
            "2024.csv",
            "model,failures\nA,1\n",
            "line 1: the first row must name one column drive_days",
        ),
        ("2024.csv", HEADER + "A,10,1\nB,1.500,1\n", "line 3: '1.500' is not a whole"),
        ("2024.csv", HEADER + "A,1,500,1\n", "line 2: the row has 4 cells"),
        ("2024.csv", HEADER + "A,10,11\n", "cannot hold 11 failures"),
        ("2024.csv", HEADER, "no model"),
    ],
)
def test_a_bad_table_is_refused_with_its_place(tmp_path, name, text, message):
    with pytest.raises(InputError, match=message):
        table(tmp_path, name, text)


def test_an_unknown_model_starts_from_the_spread_of_the_known():
    rates = np.random.default_rng(0).lognormal(0.5, 0.8, 3000)
    records = ModelRecords(record(f"M{number}", rate) for number, rate in enumerate(rates))
    prior = prior_rates({"new": (0, 0)}, records)["new"]
    assert prior.source == "spread"
    assert prior.afr_pct == pytest.approx(rates.mean(), rel=0.05)
    assert prior.failures == pytest.approx(rates.mean() ** 2 / rates.var(), rel=0.2)


def test_a_record_however_large_gives_way_to_the_fleets_own_failures():
    prior = prior_rates({"A": (0, 0)}, ModelRecords([record("A", 1)]))["A"]
    assert (prior.source, prior.afr_pct) == ("record", pytest.approx(1, rel=0.01))
    assert prior.after(100, 365 * 2000).afr_pct == pytest.approx(5, rel=0.1)


def test_other_models_tell_of_the_site_but_one_bad_model_does_not():
    records = ModelRecords(record(name, 1) for name in "ABCDEFG")

    def prior(**seen):
        return prior_rates(seen | {"A": (0, 0)}, records)["A"].afr_pct

    usual, tripled = (100, 365 * 10_000), (300, 365 * 10_000)
    assert prior(**dict.fromkeys("BCDEFG", tripled)) == pytest.approx(3, rel=0.3)
    assert prior(**dict.fromkeys("BCDEF", usual), G=(5000, 365 * 10_000)) < 1.25
    assert prior_rates({"A": tripled}, records)["A"].afr_pct == pytest.approx(1, rel=0.01)


def test_a_size_comes_from_any_table_and_an_older_reference_has_none(tmp_path):
    (tmp_path / "afr_to_2025.csv").write_text("model,drive_days,failures\nA,900,1\nB,900,1\n")
    (tmp_path / "afr_2025.csv").write_text("model,size_tb,drive_days,failures\nA,16TB,9,0\nB,?,9,0")
    tallies = [tally for path in tmp_path.iterdir() for tally in read_published_table(path)]
    assert {one.model: one.capacity_tb for one in combine(tallies)} == {"A": 16, "B": None}
    (tmp_path / "models.csv").write_text(
        "model,drive_days,failures,last_date,owner,source\nA,9,0,2020-01-01,Lab,x\n"
    )
    assert load_model_records(tmp_path).named("a").capacity_tb is None
    with pytest.raises(UserError, match="nearest: ST16000NM001G"):
        load_model_records().named("ST16000NM01G")
