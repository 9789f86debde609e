import datetime as dt

import pytest

from reliability.cli.table_options import TableOptions
from reliability.errors import InputError, UserError
from reliability.home import Home
from reliability.settings import Settings
from reliability.sources.tables import read_life_table
from tests.tables.reading import column, findings_of, read


@pytest.fixture
def life_table(tmp_path):
    def read_text(text, by=None, covariates=(), **options):
        path = tmp_path / "lives.csv"
        path.write_text(text)
        return read_life_table(path, Settings(tables=options), by=by, covariates=covariates)

    return read_text


@pytest.mark.parametrize(
    ("heading", "failed", "survived"),
    [
        ("failed", "1", "0"),
        ("event", "1.0", "0.0"),
        ("event", "T", "F"),
        ("Failed?", "yes", "no"),
        ("censored", "0", "1"),
        ("is_censored", "FALSE", "TRUE"),
        ("suspended", "N", "Y"),
        ("censored", "failed", "censored"),
        ("F or S", "F", "S"),
        ("status", "Failure", "Right censored"),
        ("state", "dead", "still running"),
        ("status (0=failed 1=ok)", "0", "1"),
        ("status (1=censored 2=dead)", "2", "1"),
        ("failure mode", "bearing", ""),
    ],
)
def test_ways_to_say_failed_and_censored(life_table, heading, failed, survived):
    rows = life_table(f"time,{heading}\n5,{failed}\n9,{survived}\n").rows
    assert rows.rows() == [(5, True, 1, 0, None), (9, False, 1, 0, None)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,status\n1,1\n2,2\n3,1\n", "R's coding"),
        ("time,failed\n1,x\n2,\n3,\n", "--outcome 'blank=healthy'"),
        ("time,status\n1,F\n2,S\n3,pulled\n4,pulled\n5,pulled\n", "line 4: status 'pulled'"),
        ("time,delta\n1,1\n", "--column failed=HEADING"),
        ("failure time,delta\n1,1\n", "--column failed=HEADING"),
        ("time,failed\n", "no rows"),
        ("date,serial,failed,hours\n2024-01-01,A,0,1\n2024-01-02,A,1,25\n", "daily readings"),
        ("installed,removed\n2020-01-01,2021-01-01\n2020-01-01,\n", "line 3: .*--observed-until"),
    ],
)
def test_fates_and_ages_are_never_guessed(life_table, text, message):
    with pytest.raises(InputError, match=message):
        life_table(text)


def test_the_user_settles_fates(life_table):
    outcomes = {"1": "healthy", "2": "failed"}
    assert life_table("time,status\n1,1\n2,2\n", outcomes=outcomes).rows["failed"].to_list() == [
        False,
        True,
    ]
    assert life_table("time\n1,5\n2\n", columns={"failed": ""}).rows["time"].to_list() == [1.5, 2]
    assert life_table("Time to failure\n1\n2\n").rows["failed"].all()
    with pytest.raises(InputError, match="no column is called 'strt'"):
        life_table("time,failed,begin\n2,1,1\n", columns={"entry": "strt"})


def test_bad_rows_are_rejected_and_edge_ages_kept(life_table):
    good = (
        "0,1,1,0\n1e-4,1,2,\n1e9,0,3,1e9\n4,0,1,0\n5,0,1,0\n6,0,1,0\n7,0,0,0\n" + "8,1,2,0\n" * 40
    )
    table = life_table(
        "time,failed,count,entry\n-1,1,1,0\ninf,1,1,0\n5,?,1,0\n5,1,1.5,0\n5,1,1,6\n" + good
    )
    assert [(row.line, row.reason) for row in table.rejected] == [
        (2, "time '-1' is not an age"),
        (3, "time 'inf' is not an age"),
        (4, "failed '?' says neither failed nor healthy"),
        (5, "count '1.5' is not a number of drives"),
        (6, "entry '6' is later than the drive's last age"),
    ]
    assert table.rows["time"].to_list() == [0, 1e-4, 1e9, 4, 5, 6, *[8] * 40]


def test_failures_and_survivors_counted_side_by_side(life_table):
    table = life_table("months,failures,suspensions\n1,2,\n2,0,40\n3,1,7\n")
    assert table.unit == "months"
    assert sorted(table.rows.select("time", "failed", "count").rows()) == [
        (1, True, 2),
        (2, False, 40),
        (3, False, 7),
        (3, True, 1),
    ]


def test_ages_from_dates(life_table):
    table = life_table(
        "installed,removed,reason\n"
        "2020-01-01,2020-01-31,\n2020-01-01,2020-03-01,upgrade\n2020-12-01,,\n"
        "2020-01-01,2019-01-01,upgrade\n2020-01-01,,failed\n",
        observed_until=dt.date(2020, 12, 11),
    )
    assert table.unit == "days"
    assert table.rows.select("time", "failed").rows() == [(30, True), (60, False), (10, False)]
    assert [row.line for row in table.rejected] == [5, 6]


@pytest.mark.parametrize(
    "text",
    [
        "age_days,failed,entry_hours\n2,1,12\n",
        "age,failed,entry\ndays,-,days\n2,1,0.5\n",
        "age,failed,entry\n2 days,1,12 h\n",
        "age,failed,entry,units\n2,1,0.5,Days\n",
        "age   failed  entry\n2d    1       0.5\n",
    ],
)
def test_the_unit_may_stand_anywhere(text):
    (entry,) = read(text)
    assert entry.rows.select("entry_age_hours", "exit_age_hours").rows() == [(12, 48)]


def test_groups_and_covariates(life_table):
    text = "N;time;failed;Drive Model;Temp\n1;1;1;A;30,5\n2;2;0;a;40\n3;3;1;;50\n4;4;1;A;warm\n"
    table = life_table(text, by="model", covariates=["temp"])
    assert table.rows.select("count", "group", "temp").rows() == [
        (1, "A", 30.5),
        (1, "A", 40),
        (1, "(blank)", 50),
    ]
    assert [row.reason for row in table.rejected] == ["Temp 'warm' is not a number"]
    with pytest.raises(InputError, match=r"no column 'maker'.*Drive Model"):
        life_table(text, by="maker")


def test_lives_for_the_lake_are_in_hours_with_a_row_per_drive():
    text = "time,failed,count\n1,1,1\n2,0,2\n"
    with pytest.raises(InputError, match="--time-unit"):
        read(text)
    (entry,) = read(text, name="in/fans.csv.gz", time_unit="years")
    assert entry.rows.select("serial_number", "exit_age_hours", "is_failure").rows() == [
        ("fans#1", 8760, True),
        ("fans#2", 17520, False),
        ("fans#3", 17520, False),
    ]
    assert column("hours,failed\n5,1\n", "exit_age_hours", time_unit="years") == [5]
    with pytest.raises(InputError, match="multiple"):
        read("hours (thousands),failed\n5,1\n", time_unit="hours")


def test_only_a_bare_list_of_ages_is_taken_as_all_failed(life_table):
    table = life_table("hours,count\n5,1\n9,2\n")
    assert table.rows["failed"].to_list() == [True, True]
    assert [finding.name for finding in table.findings] == ["all_taken_as_failed"]
    for text in ("hours,serial\n5,A\n9,B\n", "hours,kaputt\n5,1\n9,0\n"):
        with pytest.raises(InputError, match="which drives failed"):
            life_table(text)


def test_a_repeated_serial_number_is_another_life():
    entries = read("serial,hours,failed\nA,5,1\nB,5,0\nA,7,0\n")
    assert entries[0].rows["serial_number"].to_list() == ["A", "B", "A#2"]
    assert findings_of(entries) == {"repeated_serial_in_life_table": 1}


def test_options_lie_over_the_settings(tmp_path):
    home = Home(tmp_path)
    home.config.write_text('[tables]\ncolumns.time = "T"\nsheet = "Old"\ntime_unit = "days"\n')
    given = {"column": ["failed=Is dead"], "outcome": ["ok=0=failed"], "sheet": "New"}
    tables = TableOptions(given | {"date_order": "DMY", "time_unit": None}).settings(home).tables
    assert (tables.columns, tables.outcomes) == (
        {"time": "T", "failed": "Is dead"},
        {"ok=0": "failed"},
    )
    assert (tables.sheet, tables.date_order, tables.time_unit) == ("New", "dmy", "days")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"column": ["failed"]}, "--column failed: an equals sign"),
        ({"outcome": ["2=dead"]}, "--outcome dead: .*'failed', 'healthy'"),
        ({"date_order": "dym"}, "--date-order dym: .*'dmy'"),
        ({"encoding": "klingon"}, "--encoding klingon: .*not a known encoding"),
    ],
)
def test_bad_options_name_the_flag(options, message, tmp_path):
    with pytest.raises(UserError, match=message):
        TableOptions(options).settings(Home(tmp_path))


@pytest.mark.parametrize(
    ("name", "units", "failures"),
    [
        ("bearing_cage", 1703, 6),
        ("shock_absorber", 38, 11),
        ("genfan", 70, 12),
        ("nist_8413", 20, 10),
        ("power_transformer", 1650, 318),
        ("electronics", 4082, 10),
        ("imotor", 40, 17),
        ("backblaze_to_2015Q1", 52422, 2885),
    ],
)
def test_published_life_tables_need_no_options(reference_data, name, units, failures):
    table = read_life_table(reference_data / "life" / f"{name}.csv", Settings())
    assert (table.rows["count"].sum(), table.rows.filter("failed")["count"].sum()) == (
        units,
        failures,
    )
    assert not table.rejected


def test_a_row_per_real_drive_is_a_life_table_not_readings(reference_data):
    (entry,) = read((reference_data / "life" / "backblaze_to_2015Q1.csv").read_bytes())
    assert (entry.kind, entry.rows.height) == ("lives", 52422)
