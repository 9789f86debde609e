import json
from dataclasses import replace
from pathlib import Path

import pytest
from typer.testing import CliRunner

from reliability.cli import app
from tests.decisions.test_check import FINE, reports, verdicts
from tests.tools.outputs import Drive, smartctl


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)


def check(files, *words):
    write(files)
    result = CliRunner().invoke(app, ["check", *files, *words], catch_exceptions=False)
    return result.exit_code, json.loads(result.stdout) if "--json" in words else result.output


def nvme(serial, **log):
    return smartctl(
        Drive(serial),
        "/dev/nvme0",
        "nvme",
        ata_smart_attributes={},
        nvme_smart_health_information_log={"media_errors": 0} | log,
    )


def test_thousands_of_errors_are_a_rule_from_one_reading():
    below, at = (Drive(f"WORN{n}", n % 2, counters={"media_errors": n}) for n in (4999, 5000))
    _, rows = check(reports(below, at) | {"n": nvme("NVME0001", media_errors=90_000)}, "--json")
    assert {(row["serial_number"], row["verdict"], row["replace_rules"]) for row in rows} == {
        ("NVME0001", "replace", "heavy_damage"),
        ("WORN5000", "replace", "heavy_damage"),
        ("WORN4999", "watch", None),
    }


@pytest.mark.parametrize("rise", [0, 500])
def test_a_drive_to_replace_that_vanishes_is_missed_until_another_takes_its_slot(rise):
    def collect(day, *drives):
        aged = (replace(each, hours=1000 + 24 * day) for each in (FINE, *drives))
        write({f"host/2024-03-0{day}/{name}": text for name, text in reports(*aged).items()})

    for day in (1, 2):
        collect(day, Drive("DYING001", 2, counters={"pending_sectors": 400 + rise * day}))
    collect(3)
    code, rows = check({}, "host", "--json")
    assert (code, verdicts(rows)) == (1, [("/dev/sdc", "watch"), ("FINE0001", "keep")])
    assert "DYING001" in rows[0]["reason"]
    collect(4, Drive("NEW001", 2))
    assert check({}, "host")[0] == 0


def test_one_drives_days_show_its_pace_among_other_hosts_files():
    files = {
        "a-2024-03-01": nvme("NVME0001", percentage_used=60),
        "a-2024-03-08": nvme("NVME0001", percentage_used=74),
        "b-2024-03-08": nvme("NVME0002", percentage_used=74),
    }
    _, rows = check(files, "--json")
    assert verdicts(rows) == [("NVME0001", "watch"), ("NVME0002", "keep")]
    assert "13 days" in rows[0]["reason"]


def test_days_that_ended_long_ago_are_remarked_on(caplog):
    write({f"host/2024-03-0{day}/a": smartctl(FINE) for day in (1, 2)})
    assert "is of 2024-03-02" in check({}, "host")[1] + caplog.text
