"""Tables as people keep them. Each is read rightly, or stops with a question that has an answer.

All are made up. A slash parts the rows.
"""

import datetime as dt
import re
import shlex
import tomllib

import polars as pl
import pytest

from reliability.errors import InputError
from reliability.settings import Settings
from reliability.sources.tables import read_life_table
from reliability.sources.tables.wording import meaning_of_reason, state_of
from tests.tables.reading import column, findings_of, read


def lines(text):
    return "".join(row.strip() + "\n" for row in text.split(" / "))


@pytest.fixture
def lives(tmp_path):
    """As R prints them: 5 failed then, 5+ survived, 3-5 failed between, 2>5 entered at 2."""

    def read_text(text, **options):
        path = tmp_path / "lives.csv"
        path.write_text(lines(text))
        rows = read_life_table(path, Settings(tables=options)).rows
        rows = rows.with_columns(failed_after=pl.coalesce("^failed_after$", "time"))
        same = rows.group_by("time", "failed", "failed_after", "entry").agg(pl.sum("count"))
        return " ".join(
            f"{entry:g}>" * (entry > 0)
            + f"{start:g}-" * (start < time)
            + f"{time:g}"
            + "+" * (not failed)
            + f"x{count}" * (count > 1)
            for time, failed, start, entry, count in sorted(same.rows())
        )

    return read_text


CHECKED = "0-10x3 20+x40 10-20x2"
READ = {
    "no header": ("40 / 90 / 120+", "40 90 120+"),
    "marks": ("hours,qty / <5,1 / 40 F,1 / >90,7 / 90 (S),2", "0-5 40 90+x9"),
    "R's printing": ('time / "[10, 20]" / 8- / 15 / 40+', "0-8 15 10-20 40+"),
    "T and E": ("T,E / 4,1 / 9,0", "4 9+"),
    "number of drives": ("Age,Status,No. of drives / 4,F,2 / 9,S,50", "4x2 9+x50"),
    "a second column of ages": (
        "serial,POH at install,POH now,POH at failure / A,0,30, / B,5,,12 / C,10,40,",
        "5>12 30+ 10>40+",
    ),
    "hours for all, and at failure": ("serial,hours,hours at failure / A,30, / B,13,12", "12 30+"),
    "ages under a date's heading": (
        "Failed at (h),Still running at (h) / 25000, / ,40000",
        "25000 40000+",
    ),
    "two lists": ("failures,right censored / 1,6 / 2,6 / ,7", "1 2 6+x2 7+"),
    "modes": ("hours,failure mode / 1,PCB / 2,unknown / 9,S / 9,in use / 9,C / 9,0", "1 2 9+x4"),
    "modes with counts": ("hours,failure mode,qty / 1,head,2 / 9,S,40", "1x2 9+x40"),
    "a denial": ("hours,result / 1,fail / 9,Removed for analysis (no failure)", "1 9+"),
    "the rest": ("serial,hours,status,qty / Z1,4,F,1 / the rest,9,S,40", "4 9+x40"),
    "used drives in a log of events": (
        "date,serial,event,hours / 2020-01-01,A,installed,240 / 2020-01-06,A,failed, / "
        "2020-01-01,B,installed,0",
        "5+ 10>15",
    ),
    "mode C": ("hours,failure mode / 1,A / 2,B / 3,C / 9,S", "1 2 3 9+"),
    "stop beside age": ("start,stop,event,age / 0,5,1,61 / 2,9,0,53 / 3,7,1,58", "5 3>7 2>9+"),
    "a patient's age": ("time,status,age / 3,1,74 / 5,0,56 / 2,1,57", "2 3 5+"),
    "hours beside rounded years": (
        "years,hours,failed / 1,8000,1 / 1,9000,1 / 4,35000,0",
        "8000 9000 35000+",
    ),
    "numbered rows": ("Drive #,hours,failed / 3,4,1 / 5,9,0 / 40,8,0", "4 8+ 9+"),
    "grams": ("hours,Weight (g),failed / 4,670,1 / 9,705,0", "4 9+"),
    "subtotals": ("model,hours,status,qty / X,4,F,3 / X,9,S,50 / X total,,,53", "4x3 9+x50"),
    "Minitab": ("Start,End,Freq / *,10,3 / 10,20,2 / 20,*,40", CHECKED),
    "start, end and status": ("Start,End,Status,Qty / 0,10,F,3 / 10,20,F,2 / 20,20,S,40", CHECKED),
    "Weibull++": (
        "Number in State,Last Inspected,State F or S,State End Time / "
        "3,0,F,10 / 2,10,F,20 / 40,0,S,20",
        CHECKED,
    ),
    "R's interval2": ("L,R,n / NA,10,3 / 10,20,2 / 20,Inf,40", CHECKED),
    "R's codes": ("time,time2,event,n / 10,NA,2,3 / 10,20,3,2 / 20,NA,0,40", CHECKED),
    "lifelines": (
        "lower_bound,upper_bound,event_observed / 0,10,False / 12,12,True / 20,inf,False",
        "0-10 12 20+",
    ),
    "words for censoring": ("time,status / 5,left / 7,exact / 9,right", "0-5 7 9+"),
    "bands": ("Age band,Failed,Still running / 0-10,3,0 / 10-20,2,0 / 20+,0,40", CHECKED),
    "whole months": (
        "from,to,failures,survivors / 1,12,3,0 / 13,24,2,0 / 25,36,1,40",
        "0-12x3 12-24x2 36+x40 24-36",
    ),
    "survivors so far": ("months,failures,survivors / 10,3,42 / 20,2,40", CHECKED),
    "newest first": ("months,failures,survivors / 20,2,40 / 10,3,42", CHECKED),
    "failures so far": ("hours,cumulative failures,units on test / 10,3,45 / 20,5,45", CHECKED),
    "drives at the start": ("years,drives,failures / 10,45,3 / 20,42,2", CHECKED),
    "inspected once": ("hours,inspected,failed / 4,9,1 / 8,5,2", "4+x8 0-4 8+x3 0-8x2"),
    "a Kaplan-Meier table": (
        "time,n.risk,n.event / 5,9,1 / 18,8,1 / 21,5,1",
        "5 18+x2 18 21+x4 21",
    ),
    "suspensions that fall": ("months,failures,suspensions / 1,1,9 / 2,1,5", "1+x9 1 2+x5 2"),
    "a row per check": (
        "serial,hours,result / A,1,pass / A,2,fail / B,1,pass / B,2,pass / C,1,fail",
        "0-1 2+ 1-2",
    ),
    "dates of checks": (
        "serial,installed,last seen OK,found failed / "
        "A,2020-01-01,2020-01-11,2020-01-21 / B,2020-01-01,2020-01-31,",
        "10-20 30+",
    ),
    "events": (
        "date,serial,event / 2020-01-01,A,purchased / 2020-01-02,A,installed / "
        "2020-01-02,B,installed / 2020-01-02,C,installed / 2020-01-12,a,failed / "
        "2020-01-13,A,removed / 2020-01-22,B,removed",
        "10 20+x2",
    ),
    "events beside reasons": (
        "date,serial,event,reason / 2020-01-01,A,installed, / 2020-01-01,B,installed, / "
        "2020-01-11,A,failed,bad sectors / 2020-01-21,B,removed,",
        "10 20+",
    ),
    "events with reasons": (
        "date,serial,action,reason / 2020-01-01,A,install, / 2020-01-01,B,install, / "
        "2020-01-11,A,remove,medium errors / 2020-01-21,B,remove,upgrade",
        "10 20+",
    ),
}


@pytest.mark.parametrize("name", READ)
def test_a_layout_is_read(lives, name):
    text, expected = READ[name]
    assert lives(text) == expected


# With what each of the question's options gives, in its order.
ASKED = {
    "one row of many drives": (
        "hours,status,count / 5,failed,2 / 7,retired,1 / 9,still spinning,300",
        ["5x2 7+ 9x300", "5x2 7+ 9+x300"],
    ),
    "a mode that may be survival": (
        "hours,failure mode / 1,PCB / 9,test stopped / 9,test stopped",
        ["1 9x2", "1 9+x2"],
    ),
    "counts under an unknown heading": (
        "hours,status,Stück / 4,F,1 / 9,S,300",
        ["4 9+x300", "4 9+"],
    ),
    "a count beside serial numbers": (
        "serial,hours,weight,failed / A,4,670,1 / B,9,705,0",
        ["4x670 9+x705", "4 9+"],
    ),
    "hours beside a vaguer age": (
        "time,POH,failed / 3,40,1 / 0,90,0 / 5,20,1",
        ["20 40 90+", "0+ 3 5"],
    ),
    "an unused entry age": (
        "hours when monitoring began,hours,failed / 2,4,1 / 3,9,0",
        ["2>4 3>9+", "4 9+"],
    ),
    "drives and failures": (
        "years,drives,failures / 1,90,4 / 2,50,2",
        ["1+x36 0-1x4 2+x48 1-2x2", "1+x86 0-1x4 2+x48 0-2x2"],
    ),
    "drives and single failures": (
        "years,drives,failed / 1,90,1 / 2,50,0",
        ["1+x39 0-1 2+x50", "1+x89 0-1 2+x50", "1x90 2+x50"],
    ),
    "falling survivors": (
        "years,failed,in service / 1,2,40 / 2,3,30 / 3,2,20",
        ["1+x7 0-1x2 2+x8 1-2x3 3+x20 2-3x2", "1+x40 1x2 2+x30 2x3 3+x20 3x2"],
    ),
    "failures alone enter late": (
        "start,end,failed / 1,5,1 / 2,7,1 / 3,6,1 / 0,9,0",
        ["1-5 3-6 2-7 9+", "1>5 3>6 2>7 9+"],
    ),
}


@pytest.mark.parametrize("name", ASKED)
def test_a_question_offers_options_that_work(lives, name):
    text, answers = ASKED[name]
    with pytest.raises(InputError) as question:
        lives(text)
    found = []
    for flag, argument in re.findall(r"--(column|outcome) ('.*?'|\w+=\w*)", question.value.cure):
        key, value = shlex.split(argument)[0].split("=")
        found.append(lives(text, **{f"{flag}s": {key: value}}))
    assert found == answers


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("hours / 4 / 5 / 6 / 9* / 9*", "2 of the 2 survivors.*26000\\+"),
        ("time to failure / 4 / 5 / 6 / still running", "1 of the 1 survivors"),
        ("hours,failed / 4,1 / ?,1 / ?,1 / 9,0 / 9,0", "2 of the 3 failures"),
        ("hours,status,n / 4,F,3 / 8,S,1 / 8,S,1 / 9,S,~3k", "line 5: .*any number of drives"),
        ("hours,status,n / 4,F,3 / 8,S,1 / 8,S,1 / 9,S,3,000", "line 5: .*any number of drives"),
        ("hours,status,notes / 4,F, / 9,S,x 197", "how many drives"),
        ("Test of 200 drives / hours to failure / 4 / 9", "speaks of '200 drives'"),
        ("hours,censor,n / 4,1,2 / 9,0,100", "look like the survivors"),
        ("months,failures / 1,4 / 2,9", "no column counts the drives that did not fail"),
        ("months,base,failures / 1,90,1 / 2,80,0", "'base' looks like numbers of drives"),
        ("from,to,bad,good / 0,1,3,9 / 1,2,2,7 / 2,3,1,6", "no column says which drives failed"),
        ("start,end,n / 0,1,4 / 1,2,3 / 2,3,3 / 3,3,90", "failures or of survivors"),
        ("age at inspection,failed / 4,1 / 9,0", "found, not when they happened"),
        (
            "date,old S/N,new S/N,hours,reason / 2024-01-13,A,N,4, / 2024-02-13,B,M,9,dead",
            "missing",
        ),
        ("RMA #,serial,hours at failure / R1,A,4 / R2,B,9", "still in service are missing"),
        ("hours,status / soon,1 / later,0", "is not an age"),
        ("4100,1 / 9800,0", "first row holds values.*Add a first row"),
        ("".join(f"line {n} / " for n in range(100)) + "hours,failed / 4,1", "first 100 rows"),
    ],
)
def test_a_fit_that_would_be_bent_is_refused(lives, text, cause):
    with pytest.raises(InputError, match=cause):
        lives(text)


def test_a_setting_for_reasons_does_not_switch_the_checks_off(lives):
    with pytest.raises(InputError, match="both counts"):
        lives(ASKED["drives and single failures"][0], outcomes={"noisy": "failed"})


def test_the_warehouse_never_takes_inspections_for_exact_ages():
    with pytest.raises(InputError, match=r"between inspections.*`fit`"):
        read(lines(READ["Minitab"][0]), time_unit="hours")


@pytest.mark.parametrize(
    "reason",
    [
        "Gone after a planned restart",
        "Capacity shows 0",
        "No SMART values",
        "Retired by the controller",
        "retired after dropping out twice",
        "Suspended I/O",
        "No errors but hangs",
        "Larger than normal latency",
        "new drive OK",
        "Online",
        "proactive, 5=2000 187=40",
        "not healthy",
    ],
)
def test_a_word_in_a_sentence_does_not_make_a_drive_healthy(reason):
    assert meaning_of_reason(reason) is not False


@pytest.mark.parametrize(
    "reason",
    ["Upgrade 4TB -> 12TB", "End of lease", "Moved to nas-2", "Decommissioned - no faults", "NTF"],
)
def test_a_reason_that_is_healthy_as_a_whole(reason):
    assert meaning_of_reason(reason) is False


@pytest.mark.parametrize(
    "status", ["OK (3 bad sectors)", "SMART unknown", "Scheduled", "RMA not needed"]
)
def test_a_word_in_a_status_settles_nothing(status):
    assert state_of(status) is None


@pytest.mark.parametrize(
    ("text", "failures"),
    [
        ("RMA date,serial,status,notes / @,A,Swap scheduled,upgraded by vendor / @,B,C,", [1, 1]),
        ("RMA #,date opened,date shipped,serial,status / R1,@,@,A,Rejected - no fault found", [1]),
        ("key,status,created,serial / OPS-1,Done,@,A / OPS-2,In Progress,@,B", [1, 1]),
        ("RMA #,date opened,serial / R1,45300,A", [1]),
        ("serial,model,sent back / A,X,@", [1]),
        ("date,serial,notes / @,A,swap OK / @,B,data moved to a larger drive", [1, 1]),
        ("date,serial,problem / @,A,Capacity", [1]),
        ("date,serial,reason,status / @,A,noisy,Retired / 2024-02-13,B,,Retired", [1, 0]),
        ("serial,retired on,reason / A,@,hangs / B,@,", [1, 0]),
        ("date,serial,reason,symptom / @,A,Preventive,bad sectors / @,B,Preventive,", [1, 0]),
        ("date,serial,type / @,A,Failure / @,B,Upgrade", [1, 0]),
    ],
)
def test_who_failed_in_a_log(text, failures):
    (entry,) = read(lines(text).replace("@", "2024-01-13"))
    assert (entry.kind, entry.rows["is_failure"].to_list()) == ("replacements", failures)


def test_reasons_are_listed_and_the_printed_lines_settle_them(caplog):
    text = lines(
        'date,serial,reason / @,A,"3.5"" bay" / @,B,dead / @,C,dead / @,D,upgrade'
    ).replace("@", "2024-01-13")
    with caplog.at_level("INFO", logger="reliability"):
        entries = read(text)
    assert [line.split() for line in caplog.messages[2:5]] == [
        ["1", "failed", "(unsure)", '3.5"', "bay"],
        ["1", "healthy", "upgrade"],
        ["2", "failed", "dead"],
    ]
    assert findings_of(entries)['unsure_reason: 3.5" bay'] == 1
    config = "\n".join(caplog.messages[-2:]).replace('"failed"', '"healthy"')
    assert column(text, "is_failure", **tomllib.loads(config)["tables"]) == [0, 1, 1, 0]


def test_a_log_of_events_gives_each_drive_its_install_and_its_end():
    (entry,) = read(
        lines(
            "date,serial,model,event / 2024-03-01,C,,replaced / 2023-05-02,B,,removed / "
            "2022-06-01,A,,failed / 2020-01-10,A,X,installed / 2020-01-10,B,X,installed / "
            "2020-01-10,C,X,installed / 2020-01-10,D,X,installed"
        )
    )
    assert set(entry.rows["install_date"]) == {dt.date(2020, 1, 10)}
    assert sorted(entry.rows.select("serial_number", "model", "date", "state").rows()) == [
        ("A", "X", dt.date(2022, 6, 1), "failed"),
        ("B", "X", dt.date(2023, 5, 2), "retired"),
        ("C", "X", dt.date(2024, 3, 1), "failed"),
        ("D", "X", None, None),
    ]


def test_an_asset_databases_export_gives_model_host_and_slot():
    (entry,) = read(
        lines(
            "Name,Device,Status,Label,Role,Part ID,Serial number,Created / "
            "Disk 0,nas,Active,Bay 0,HDD,X,A,2022-05-17 / "
            "Disk 1,nas,Active,Bay 1,HDD,X,B,2022-05-17 / PSU 1,nas,Active,,Power,P,C,2022-05-17"
        )
    )
    assert entry.rows[:, :4].rows() == [("A", "X", "nas", "Bay 0"), ("B", "X", "nas", "Bay 1")]


@pytest.mark.parametrize(
    "text",
    [
        "date,serial,status,install date / 2024-05-13,A,Installed,2020-01-13",
        "serial,case,slot,change ticket / A,tower,1,CHG1",
    ],
)
def test_an_inventory_is_no_log(text):
    assert read(lines(text))[0].kind == "inventory"


def test_readings_do_not_lose_their_failures_to_a_few_rejected_rows():
    healthy = "".join(f"2024-01-{day:02},{name},OK\n" for day in range(1, 29) for name in "ABCD")
    with pytest.raises(InputError, match="--outcome 'evicted=failed'"):
        read(f"date,serial,state\n{healthy}2024-01-29,A,evicted\n2024-01-29,B,evicted\n")
    with pytest.raises(InputError, match="2 of the 2 failures"):
        read(f"date,serial,state\n{healthy},A,failed\n,B,failed\n")
