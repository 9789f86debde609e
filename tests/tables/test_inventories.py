"""Inventories, and the words and dates that people keep in them. All are made up."""

import datetime as dt

import pytest
from hypothesis import given
from hypothesis import strategies as st
from typer.testing import CliRunner

from reliability.cli import check
from reliability.errors import InputError
from reliability.sources.tables.dates import parse_date
from reliability.sources.tables.wording import meaning_of_reason, state_of
from tests.tables.reading import column, findings_of, read


def with_statuses(*statuses):
    return "serial,status\n" + "".join(f'S{n},"{status}"\n' for n, status in enumerate(statuses))


@pytest.mark.parametrize(
    ("state", "statuses"),
    [
        ("in_service", ["SMART passed", "0 bad sectors", "Used", "Ready to Deploy Deployed"]),
        ("failed", ["Dead (won't start)", "Failed SMART test", "Out for Repair (undeployable)"]),
        ("retired", ["Sold", "Lost/Stolen", "Retired, SMART OK"]),
        ("spare", ["Cold spare", "On the shelf", "Ready to Deploy (deployable)"]),
        (None, ["Failed over", "not in use", "Smart Array", "Replaced", "working, 8 bad sectors"]),
    ],
)
def test_a_status_is_read_as_a_whole(state, statuses):
    assert {status: state_of(status) for status in statuses} == dict.fromkeys(statuses, state)


@pytest.mark.parametrize(
    ("reason", "meaning"),
    [
        ("retired, 0 bad sectors", False),
        ("upgrade; errors: 0", False),
        ("Smart Array controller upgrade", False),
        ("bay 0, bad sectors", True),
        ("upgrade, 10 bad sectors", True),
        ("controller failed", None),
    ],
)
def test_a_fault_may_be_denied_or_another_parts(reason, meaning):
    assert meaning_of_reason(reason) is meaning


def test_an_unknown_status_is_asked_about_unless_it_is_rare_beside_the_failures():
    text = with_statuses("In use", "Dead", "Loaned")
    with pytest.raises(InputError, match=r"line 4.*--outcome 'Loaned=failed'"):
        read(text)
    assert column(text, "state", outcomes={"loaned": "spare"}) == ["in_service", "failed", "spare"]
    entries = read(with_statuses("In use", *["Dead"] * 10, "Loaned"))
    assert findings_of(entries) == {"unsure_reason: Loaned": 1}


def test_many_unknown_reasons_are_asked_about():
    reasons = ["dead", "lent out", "lent out", "project Y"]
    text = "date,serial,reason\n" + "".join(
        f"2024-01-1{n},S{n},{r}\n" for n, r in enumerate(reasons)
    )
    with pytest.raises(InputError, match=r"'lent out=healthy'.*'project Y'"):
        read(text)
    outcomes = {"lent out": "healthy", "unsure": "failed"}
    assert column(text, "is_failure", outcomes=outcomes) == [True, False, False, True]


def test_a_spare_in_a_host_is_not_on_the_shelf():
    text = "serial,host,status\nA,nas,Active\nB,nas,Spare\nC,cupboard,Spare\nD,,Spare\n"
    assert column(text, "state") == ["in_service", "in_service", "spare", "spare"]
    text = "Serial,Status,Checked Out To\nA,Ready to Deploy,nas\nB,Ready to Deploy,\n"
    assert column(text, "state") == ["in_service", "spare"]


def test_a_place_a_note_or_a_tick_may_tell_the_state():
    text = (
        "serial,location,sold,notes\nA,Shelf 2,,upgrade\nB,shelf (spare),,\nC,,yes,\nD,,no,dead\n"
    )
    assert column(text, "state") == [None, "spare", "retired", "failed"]


def test_notes_say_which_retired_drives_failed_if_no_status_does():
    text = "serial,status,notes\nA,Used,\nB,Archived,clicking\nC,Archived,odd\nD,Archived,sold\n"
    assert column(text, "state") == ["in_service", "failed", "failed", "retired"]
    assert findings_of(read(text))["unsure_reason: odd"] == 1
    assert column(f"{text}E,Dead,\n", "state")[1:3] == ["failed", "retired"]


def test_a_reason_says_which_retired_drives_of_a_life_table_failed():
    text = "Hours,Status,Disposal reason\n9,In use,\n5,Retired,Head crash\n7,Retired,Upgrade\n"
    assert column(text, "is_failure") == [False, True, False]


def test_a_planned_retirement_ends_no_life():
    text = "Serial,Installed,Status,Retirement date\nA,2020-01-13,Active,2025-01-13\n"
    assert column(f"{text}B,2020-01-13,Failed,2025-01-13\n", "state") == ["in_service", "failed"]


def test_a_list_called_retired_holds_no_failures():
    text = "Serial,Removed\nA,2024-01-13\n"
    for name, is_failure in (("Retired.csv", False), ("Failed.csv", True)):
        assert read(text, name=name)[0].rows["is_failure"].to_list() == [is_failure]


def test_a_sheet_with_hours_keeps_its_spares_and_retired_drives_apart():
    shelf, lives = read("serial,hours,status\nA,9,In use\nB,5,Dead\nC,7,Sold\nD,,Spare\n")
    assert shelf.rows.select("serial_number", "state").rows() == [("D", "spare")]
    assert lives.rows.select("is_failure", "is_retired").rows() == [(0, 0), (1, 0), (0, 1)]


def test_died_may_hold_a_spreadsheets_day_numbers():
    assert column("Serial,Bought,Died\nA,44000,45292\nB,44000,\n", "date") == [
        dt.date(2024, 1, 1),
        None,
    ]


def test_bought_and_died_in_months():
    (entry,) = read("Serial,Bought,Died\nA,Mar 2021,06/2024\nB,2021-03,\nC,2021-03-02,?\n")
    assert entry.rows.select("install_date", "state", "date").rows() == [
        (dt.date(2021, 3, 15), "failed", dt.date(2024, 6, 15)),
        (dt.date(2021, 3, 15), None, None),
        (dt.date(2021, 3, 2), "failed", None),
    ]
    assert findings_of([entry]) == {"date_without_day": 2, "unreadable_failure_date": 1}


@given(
    st.datetimes(dt.datetime(2000, 1, 1), dt.datetime(2060, 1, 1)),
    st.integers(-24, 28),
    st.sampled_from(["%Y-%m-%dT%H:%M:%S%z", "%a, %d %b %Y %H:%M:%S %z", "%d/%m/%Y %I:%M %p UTC%z"]),
)
def test_every_spelling_of_an_instant_gives_its_utc_day(moment, half_hours, pattern):
    local = moment.replace(tzinfo=dt.UTC).astimezone(
        dt.timezone(dt.timedelta(hours=half_hours / 2))
    )
    assert parse_date(local.strftime(pattern), "dmy") == moment.date()


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("Warranty Expires", "2031-03-02"),
        ("Warranty", "2 Mar 2031"),
        ("Warranty", "60"),
        ("Warranty (years)", "5"),
    ],
)
def test_a_warranty_is_a_day_or_a_length(heading, cell):
    text = f"Serial,Installed,Purchased,{heading}\nA,2026-09-09,2026-03-02,{cell}\n"
    assert column(text, "warranty_end_date") == [dt.date(2031, 3, 2)]


def test_one_column_of_warranties_may_mix_them():
    cells = [
        "2027-01-31",
        "2028-01-31",
        "2029-01-31",
        "3 years",
        "24 months",
        "expired",
        "none",
        "ask Dell",
    ]
    text = "Serial,Bought,Warranty\n" + "".join(
        f"S{n},2024-05-06,{c}\n" for n, c in enumerate(cells)
    )
    ends = [day and day.isoformat() for day in column(text, "warranty_end_date")]
    assert ends == [*cells[:3], "2027-05-06", "2026-05-06", "2024-05-06", "2024-05-06", None]


def test_so_many_drives_of_a_model():
    (entry,) = read("model,qty,installed,status\nX,3,2020-01-01,in use\nX,2,,spare\n", name="n.csv")
    assert entry.rows["serial_number"].to_list() == [f"n#{n}" for n in range(1, 6)]
    assert entry.rows["state"].to_list() == ["in_service"] * 3 + ["spare"] * 2
    with pytest.raises(InputError, match="line 2: qty '' is not a number of drives"):
        read("model,qty\nX,\nY,3\n")


def test_the_column_of_model_numbers_is_preferred():
    text = "Serial,Model,Part number\nA,Exos X12,ST12000NM0008\nB,Red Plus,\n"
    assert column(text, "model") == ["ST12000NM0008", "Red Plus"]
    assert column("Serial,Model,Part number\nA,ST12000NM0008,2H3101-002\n", "model") == [
        "ST12000NM0008"
    ]


def test_device_nodes_are_no_hosts():
    (entry,) = read("Node,S/N\nsdb,A\nsdc,B\n")
    assert entry.rows.to_dict(as_series=False) == {
        "serial_number": ["A", "B"],
        "slot": ["sdb", "sdc"],
    }


def test_a_second_table_joins_the_first_only_if_its_columns_are_alike():
    first = "| Model | Serial | Port |\n|---|---|---|\n| X | A | 1 |\n\n## More\n"
    assert column(f"{first}| Model | Serial | Cable |\n| X | B | 2 |\n", "serial_number") == [
        "A",
        "B",
    ]
    with pytest.raises(InputError, match="line 6: a second table"):
        read(f"{first}| Serial | Model | Port |\n| B | X | 2 |\n")


def test_too_many_columns_are_named_as_the_cause():
    with pytest.raises(InputError, match="more than 2,000 columns"):
        read(f"serial,{','.join(f'c{n}' for n in range(2000))}\nA{',1' * 2000}\n")


def test_pandas_slots_are_whole_numbers():
    text = "date,serial_number,model,failure,smart_5_raw,pod_slot_num\n2024-01-01,A,X,0,0,59.0\n"
    assert column(text, "pod_slot_num") == ["59"]


def test_check_takes_the_option_that_it_advises(tmp_path):
    path = tmp_path / "readings.csv"
    path.write_text("date,serial,smart_5_raw,smart_9_raw\n01/02/2024,A,0,900\n02/02/2024,A,0,924\n")
    asked = CliRunner().invoke(check.commands, [str(path)])
    assert (asked.exit_code, "--date-order" in asked.output) == (3, True)
    assert CliRunner().invoke(check.commands, [str(path), "--date-order", "dmy"]).exit_code == 0
