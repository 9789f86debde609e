import datetime as dt
import re
import tomllib
from pathlib import Path

import pytest

from reliability.errors import InputError
from reliability.settings import Settings
from reliability.sources.tables import read_life_table
from reliability.sources.tables.wording import meaning_of_reason
from tests.tables.reading import column, findings_of, read


def table(header, row, count=8):
    """Rows in which {n} counts from 1, {odd} alternates, and {rare} is 1 once."""
    rows = (row.format(n=n, odd=n % 2, rare=int(n == 1)) for n in range(1, count + 1))
    return "\n".join([header, *rows, ""])


@pytest.mark.parametrize(
    ("kind", "header", "row"),
    [
        ("readings", "date,serial,model", "2024-01-0{n},S{odd},X"),
        ("readings", "date,serial,media_errors", "2024-01-01,S{n},0"),
        ("readings", "date,serial,failed,hours", "2024-01-01,S{n},{rare},10"),
        ("readings", "date,serial_number,model,failure,smart_9_raw", "2024-01-0{n},S{n},X,1,5"),
        ("replacements", "date,serial,model", "2024-01-0{n},S{n},X"),
        ("replacements", "date,serial_number,model,failure", "2024-01-0{n},S{n},X,{odd}"),
        ("replacements", "date,serial,hours,media_errors,reason", "2024-01-0{n},S{n},5,9,dead"),
        ("replacements", "date,host,slot", "2024-01-01,nas,{n}"),
        ("replacements", "serial,installed,failed", "S{n},2020-01-01,2024-01-0{n}"),
        ("inventory", "serial,model,host,slot", "S{n},X,nas,{n}"),
        ("inventory", "serial,installed,hours,status", "S{n},2020-01-0{n},5,active"),
        ("inventory", "date,serial,install date", "2024-01-01,S{n},2020-01-0{n}"),
        ("lives", "hours,failed", "{n},{odd}"),
        ("lives", "serial,age_days,censored", "S{n},{n},{odd}"),
        ("lives", "serial,date,status,power_on_hours,reallocated", "S{n},2024-01-0{n},{rare},5,0"),
        ("lives", "serial,start,end,failed", "S{n},2020-01-01,2024-01-0{n},{odd}"),
        ("lives", "serial,install_date,removal_date,failed", "S{n},2020-01-01,2024-01-0{n},{odd}"),
    ],
)
def test_columns_tell_the_kind(kind, header, row):
    assert read(table(header, row))[0].kind == kind


@pytest.mark.parametrize(
    "text",
    [
        table("date,serial,model", "2024-01-01,S{n},X"),
        table("date,serial,media_errors", "2024-01-0{n},S{n},5"),
    ],
)
def test_a_table_that_may_or_may_not_list_failures_is_not_guessed(text):
    with pytest.raises(InputError, match="--kind"):
        read(text)
    assert read(text, kind="inventory")[0].kind == "inventory"
    assert read(text, name="Swaps 2024.csv")[0].kind == "replacements"


def test_readings_whose_serial_column_is_unknown_do_not_become_lives():
    with pytest.raises(InputError, match="--column serial_number="):
        read(table("date,tag,failed,hours", "2024-01-0{n},A,0,{n}"))


@pytest.mark.parametrize(
    ("meaning", "reasons"),
    [
        (
            True,
            [
                "Failed",
                "bad sectors",
                "proactive: SMART errors",
                "failed during upgrade",
                "not healthy",
            ],
        ),
        (
            False,
            ["Capacity upgrade", "retired", "decommissioned, not failed", "no fault found", "EOL"],
        ),
        (None, ["noisy", "unplanned", "ticket 4711"]),
    ],
)
def test_reasons(meaning, reasons):
    assert {reason: meaning_of_reason(reason) for reason in reasons} == dict.fromkeys(
        reasons, meaning
    )


def test_a_log_names_the_old_drive_and_counts_what_it_assumed():
    (entry,) = read(
        "Replaced on,New S/N,Old S/N,Server,Shelf,Bay,Installed,Reason,Status\n"
        "2024-01-05,N1,A,nas,2,1,2020-01-01,clicking,OK\n"
        "2024-01-06,N2,B,nas,2,2,2024-01-06,upgrade,OK\n"
        "2024-01-07,N3,,nas,,3,,noisy,OK\n"
        "2024-01-08,N4,,nas,,,,failed,OK\n"
    )
    assert entry.rows.select("serial_number", "slot", "is_failure", "install_date").rows() == [
        ("A", "2/1", True, dt.date(2020, 1, 1)),
        ("B", "2/2", False, None),
        (None, "3", True, None),
    ]
    assert [row.line for row in entry.rejected] == [5]
    assert findings_of([entry]) == {
        "healthy_removal": 1,
        "removal_counted_as_failure": 1,
        "unsure_reason: noisy": 1,
        "install_date_of_new_drive": 1,
    }


def test_the_new_drive_is_never_taken_for_the_failed_one():
    with pytest.raises(InputError, match="serial"):
        read("date,replacement serial\n2024-01-01,N1\n")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "date,serial,failed,reason\n2024-01-01,A,no,errors\n2024-01-02,B,,errors\n",
            [False, True],
        ),
        ("date,serial,notes\n2024-01-01,A,upgrade to 8 TB\n2024-01-02,B\n", [False, True]),
        ("date,serial,failure\n2024-01-01,A,will not spin\n2024-01-02,B,noisy\n", [True, True]),
        ("serial,retired\nA,2024-01-01\n", [False]),
        (
            "serial,failure date,removal date\nA,2024-01-01,2024-01-03\nB,,2024-01-03\n",
            [True, False],
        ),
    ],
)
def test_a_removal_is_a_failure_unless_something_says_otherwise(text, expected):
    assert column(text, "is_failure") == expected


def test_the_user_overrules_a_reason():
    text = "date,serial,reason\n2024-01-01,A,Preventive\n2024-01-02,B,Project X\n"
    outcomes = {"preventive": "failed", "project x": "healthy"}
    assert column(text, "is_failure", outcomes=outcomes) == [True, False]


def test_an_inventory_names_arrays_uniquely():
    (entry,) = read(
        "serial,host,array,RAID level,installed,status\n"
        "A,one,md0,RAID-6,2020-01-01,active\n"
        "B,two,md0,10,last spring,failed\n"
        "C,one,vault,17 + 3,,active\n"
        "D,two,vault,17+3,,active\n"
        "E,two,tank,RAID 0+1,,active\n"
    )
    assert entry.rows.select("array_name", "array_layout").rows() == [
        ("one/md0", "raid6"),
        ("two/md0", "raid10"),
        ("vault", "17+3"),
        ("vault", "17+3"),
        ("tank", None),
    ]
    assert findings_of([entry]) == {
        "unreadable_install_date": 1,
        "unreadable_array_layout": 1,
    }


def test_the_digest_follows_content_and_options():
    text = "serial,model\nA,X\n"
    readings = [read(text), read(text + "B,X\n"), read(text, date_order="dmy"), read(text)]
    assert len({entries[0].digest for entries in readings}) == 3


def test_the_manuals_examples_read_as_it_says(caplog, tmp_path):
    manual = (Path(__file__).parents[2] / "docs" / "tables-you-keep.md").read_text("utf-8")
    log, events, lives, inspections = re.findall(r"```csv\n(.*?)```", manual, re.DOTALL)
    reasons, opening = re.findall(r"```text\n(.*?)\n```", manual, re.DOTALL)
    (config,) = re.findall(r"```toml\n(.*?)```", manual, re.DOTALL)
    with caplog.at_level("INFO", logger="reliability"):
        read(log), read(events)
    assert reasons in "\n".join(caplog.messages)
    assert "1 failed, 1 retired, 1 in service" in caplog.text
    assert "removal_counted_as_failure" not in findings_of(
        read(log, **tomllib.loads(config)["tables"])
    )
    for text, said in ((lives, opening), (inspections, "between two ages, and fitted so: 28")):
        (tmp_path / "lives.csv").write_text(text)
        assert said in "\n".join(read_life_table(tmp_path / "lives.csv", Settings()).account)


def test_the_user_is_told_how_the_table_was_understood(caplog):
    with caplog.at_level("INFO", logger="reliability"):
        read("S/N,model,Racked\nA,X,2020-01-01\n", columns={"install_date": "Rakced"})
    assert caplog.messages == [
        "table.csv is read as an inventory; 'S/N' as serial_number; not used: 'Racked'; "
        "mapped but not there: 'Rakced'."
    ]
