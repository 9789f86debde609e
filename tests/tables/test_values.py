import datetime as dt
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from reliability.errors import InputError
from reliability.sources.tables.columns import field_of
from reliability.sources.tables.dates import parse_date
from reliability.sources.tables.numbers import parse_number
from tests.tables.reading import column, findings_of, read, readings_with, rejected_of, rows_of


@pytest.mark.parametrize(
    ("field", "headings"),
    [
        ("serial_number", ["S/N", "Serial No.", "serialNumber", "Disk Serial #", "Failed Drive"]),
        ("new_serial_number", ["New S/N", "Replacement Serial Number", "Serial (new)"]),
        ("media_errors", ["smart_5_raw", "SMART 5", "Reallocated_Sector_Ct", "mediumErrors"]),
        ("aborted_commands", ["Command_Timeout", "abortedCmds", "Aborted Command Count"]),
        ("link_failures", ["UDMA_CRC_Error_Count", "Link Failure Count"]),
        ("parity_errors", ["numParityErrors", "End-to-End_Error"]),
        (
            "pending_sectors",
            ["Current_Pending_Sector", "pending_sector_count", "197_Current_Pending_Sector"],
        ),
        (
            "uncorrectable_errors",
            ["Reported_Uncorrect", "SMART 187 (raw)", "SMART 187 Reported Uncorrectable"],
        ),
        ("power_on_hours", ["Power-On Hours", "Power_On_Hours", "smart_9_raw", "POH"]),
        ("temperature_c", ["Temperature_Celsius", "Temp (°F)", "temp_deg_c"]),
        ("capacity_bytes", ["Size (TB)", "capacityGB", "capacity_bytes"]),
        ("time", ["Age in days", "Time to failure (h)", "exit_age_hours", "lifetime_years"]),
        (
            None,
            [
                "smart_5_normalized",
                "SMART 5 (normalized)",
                "smart_1_raw",
                "drive_days",
                "New Model",
            ],
        ),
    ],
)
def test_usual_headings(field, headings):
    assert {heading: field_of(heading) for heading in headings} == dict.fromkeys(headings, field)


@given(
    st.dates(dt.date(1970, 1, 1), dt.date(2068, 12, 31)),
    st.sampled_from(
        [
            ("%Y-%m-%d", "dmy"),
            ("%Y-%m-%dT23:59:59.5Z", "dmy"),
            ("%Y%m%d", "mdy"),
            ("%Y/%-m/%-d 8:05", "dmy"),
            ("%Y年%-m月%-d日", "mdy"),
            ("%d.%m.%Y", "dmy"),
            ("%-m/%-d/%y 1:30 PM", "mdy"),
            ("%y-%m-%d", "ymd"),
            ("%d-%b-%y", "mdy"),
            ("%A, %B %-d, %Y", "dmy"),
            ("%a %b %e 10:00:00 UTC %Y", "dmy"),
        ]
    ),
)
def test_dates_survive_any_spelling(day, spelling):
    pattern, order = spelling
    assert parse_date(day.strftime(pattern), order) == day


def dates_of(*cells, heading="date", **options):
    log = f"{heading};serial;reason\n" + "".join(f"{c};S{i};failed\n" for i, c in enumerate(cells))
    return [day.isoformat() for day in column(log, "date", **options)]


def test_dates_as_machines_write_them():
    assert (
        dates_of("45292", "1704067200", "1704067200000", "2023-12-31T20:00-05:00")
        == ["2024-01-01"] * 4
    )


def test_day_and_month_are_settled_by_the_table_or_the_user():
    assert dates_of("01/02/2024", "13/02/2024") == ["2024-02-01", "2024-02-13"]
    assert dates_of("01/02/2024", "02/13/2024") == ["2024-01-02", "2024-02-13"]
    assert dates_of("01.02.2024") == ["2024-02-01"]
    assert dates_of("03/03/2024") == ["2024-03-03"]
    assert dates_of("01/02/2024", heading="Date (MM/DD/YYYY)") == ["2024-01-02"]
    assert dates_of("01/02/2024", date_order="dmy") == ["2024-02-01"]
    assert dates_of("24/01/15", "24/01/28", date_order="ymd") == ["2024-01-15", "2024-01-28"]
    log = "serial,installed,replaced\nA,25/12/2020,01/02/2024\n"
    assert column(log, "date") == [dt.date(2024, 2, 1)]


@pytest.mark.parametrize(
    ("cells", "options", "message"),
    [
        (["03/03/2024", "01/02/2024"], {}, "line 3: date '01/02/2024' can be read in dmy or mdy"),
        (["24/01/15", "24/01/28"], {}, "dmy or ymd"),
        (["13/01/2024", "14/01/2024", "01/15/2024"], {}, "line 4: .* while other dates"),
        (["01/02/2024", "01/15/2024"], {"date_order": "dmy"}, "line 3: .* not in dmy order"),
    ],
)
def test_doubtful_dates_name_the_option(cells, options, message):
    with pytest.raises(InputError, match=f"{message}.*--date-order"):
        dates_of(*cells, **options)


@given(st.integers(0, 2**63), st.integers(0, 999), st.sampled_from([",.", ".,", " ,", "'."]))
def test_numbers_are_exact_under_any_convention(whole, thousandths, marks):
    text = f"{whole:,}.{thousandths:03}".translate(str.maketrans(",.", marks))
    mark = "point" if marks[1] == "." else "comma"
    assert parse_number(text, mark) == (whole + Fraction(thousandths, 1000), None)


def test_counters_are_exact_and_unknown_is_not_zero():
    cells = {
        "9223372036854775807": 2**63 - 1,
        "9007199254740993.0": 2**53 + 1,
        "1.2E+03": 1200,
        "1 234": 1234,
        "１２": 12,
        "": None,
        "n/a": None,
        "9223372036854775808": None,
        "-1": None,
        "2.5": None,
        "#DIV/0!": None,
    }
    entries = read(readings_with("media_errors", *cells))
    assert rows_of(entries)["media_errors"].to_list() == list(cells.values())
    assert findings_of(entries)["unreadable_media_errors"] == 4
    assert not rejected_of(entries)


@pytest.mark.parametrize(
    ("heading", "cells", "field", "expected"),
    [
        (
            "capacity",
            ["4 TB", "3,5TiB", "4000787030016", "4000"],
            "capacity_bytes",
            [4 * 10**12, 7 * 2**39, 4000787030016, None],
        ),
        ("Size (GB)", ["600", "1.2 TB"], "capacity_bytes", [600 * 10**9, 12 * 10**11]),
        ("Temp (°F)", ["104", "35 °C"], "temperature_c", [40, 35]),
        ("temperature", ["35 (Min/Max 20/45)", "36,4"], "temperature_c", [35, 36]),
        ("age_days", ["2", "1,5"], "power_on_hours", [48, 36]),
        ("Power_On_Hours", ["1200h+07m+12.345s", "12.345"], "power_on_hours", [1200, 12345]),
        ("SMART status", ["PASSED", "FAILED!"], "smart_warnings", [0, 1]),
    ],
)
def test_units_and_tool_spellings(heading, cells, field, expected):
    assert column(readings_with(heading, *cells), field) == expected


def ages_of(*cells, separator=";", **options):
    text = f"age_hours{separator}failed\n" + "".join(f'"{cell}"{separator}1\n' for cell in cells)
    return column(text, "exit_age_hours", **options)


def test_the_decimal_mark_is_settled_by_the_table_or_the_user():
    assert ages_of("1,234", "12,5") == [1.234, 12.5]
    assert ages_of("1.234", "1.000,5") == [1234, 1000.5]
    assert ages_of("1,234", "2,000,000") == [1234, 2e6]
    assert ages_of("1.150", "950") == [1150, 950]
    assert ages_of("1.234", separator=",") == [1.234]
    assert ages_of("1,234", separator=",") == [1234]
    assert ages_of("1.234", decimal_mark="comma") == [1234]
    sized = "date;serial;size_gb;hours\n2024-01-01;A;4.000;12.317\n"
    assert column(sized, "capacity_bytes") == [4 * 10**12]
    with pytest.raises(InputError, match=r"line 3: age_hours '1.234' .*--decimal-mark"):
        ages_of("950", "1.234")


def test_serial_numbers_stay_text():
    entries = read("serial,model\n007,X\n1E5,X\nNA,X\n1.23457E+11,X\nn/a,X\n")
    assert rows_of(entries)["serial_number"].to_list() == ["007", "1E5", "NA"]
    assert [row.reason for row in rejected_of(entries)] == [
        "serial '1.23457E+11' was rounded by a spreadsheet",
        "the row has no serial number",
    ]
