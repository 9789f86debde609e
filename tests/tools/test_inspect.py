import csv
import json
import zipfile
from collections import defaultdict

import pytest
from typer.testing import CliRunner

from reliability.cli import app
from reliability.counters import COUNTER_NAMES
from reliability.errors import InputError
from tests.tools import outputs
from tests.tools.outputs import Drive

READINGS = "date,serial_number,model,failure,smart_9_raw,smart_5_raw\n{day},A1,EX4000,0,120,3\n"


@pytest.fixture
def inspect(tmp_path):
    def run(path, *options):
        done = CliRunner().invoke(
            app, ["inspect", str(path), "--home", str(tmp_path / "home"), *options]
        )
        assert not (tmp_path / "home").exists()
        return done

    return run


def test_a_tools_output(inspect, tmp_path):
    drives = [Drive("ZA1", counters={"media_errors": 1500}), Drive(None, 1, is_failed=True)]
    (tmp_path / "pd").write_text(outputs.arcconf_config(drives, level="1", runtime_counters=True))
    worn, dead = json.loads(inspect(tmp_path / "pd", "--json").stdout)
    assert worn.keys() >= {"serial_number", "model", "power_on_hours", *COUNTER_NAMES}
    assert (worn["media_errors"], worn["pending_sectors"]) == (1500, None)
    assert (dead["serial_number"], dead["state"], dead["array_layout"]) == (None, "Failed", "raid1")
    shown = inspect(tmp_path / "pd").stdout
    assert "arcconf: 2 drives" in shown
    assert "1,500" in shown


def test_a_file_with_no_drives_says_why(inspect, tmp_path):
    (tmp_path / "sda").write_text(outputs.smartctl_asleep("/dev/sda"))
    done = inspect(tmp_path / "sda", "--json")
    assert json.loads(done.stdout) == []
    assert isinstance(done.exception, InputError)
    assert "asleep" in str(done.exception)


def test_an_archive(inspect, tmp_path):
    days = ["2024-03-01", "2024-03-02"]
    with zipfile.ZipFile(tmp_path / "days.zip", "w") as archive:
        for day in days:
            archive.writestr(f"{day}.csv", READINGS.format(day=day))
    rows = json.loads(inspect(tmp_path / "days.zip", "--json").stdout)
    seen = [(r["date"], r["power_on_hours"], r["media_errors"], r["other_errors"]) for r in rows]
    assert seen == [(day, 120, 3, None) for day in days]
    assert "readings: 2 rows" in inspect(tmp_path / "days.zip").stdout


def test_a_table_with_options_and_a_rejected_row(inspect, tmp_path):
    rows = "".join(f"A{number},01/02/2024\n" for number in range(30))
    (tmp_path / "log.csv").write_text(f"Tag,replaced_date\n{rows}B,soon\n")
    options = ["--json", "--column", "serial_number=Tag", "--date-order", "dmy"]
    done = inspect(tmp_path / "log.csv", *options)
    assert {row["date"] for row in json.loads(done.stdout)} == {"2024-02-01"}
    assert "line 32" in done.stderr


# What each counter is called in the reference data's own second reading of its samples.
SECOND_READING = {
    "aborted_commands": ["abortedCmds", "Aborted Command Count", "Aborted Commands"],
    "media_errors": [
        "mediumErrors",
        "Medium Error Count",
        "Media Failures",
        "Media Error Count",
        "scsi_grown_defect_list",
        "attr_5",
    ],
    "link_failures": ["linkFailures", "Link Failure Count", "attr_199"],
    "parity_errors": ["numParityErrors", "Parity Error Count", "attr_184"],
    "hardware_errors": ["hwErrors", "Hardware Error Count", "Hardware Errors"],
    "uncorrectable_errors": ["attr_187", "media_errors", "read.total_uncorrected_errors"],
    "pending_sectors": ["attr_197"],
    "offline_uncorrectable": ["attr_198"],
    "other_errors": ["Other Error Count"],
}


def test_every_real_sample_gives_its_drives_or_a_reason(inspect, reference_data):
    folder = reference_data / "controllers"
    expected = defaultdict(list)
    with (folder / "expected.csv").open() as file:
        for row in csv.DictReader(file):
            expected[row["file"]].append(row)
    samples = sorted(folder.glob("*/*"))
    assert len(samples) == len(expected)
    without_drives = 0
    for sample in samples:
        done = inspect(sample, "--json")
        drives, rows = json.loads(done.stdout), expected[str(sample.relative_to(folder))]
        if not drives:
            without_drives += 1
            assert isinstance(done.exception, InputError)
            assert [row["serial"] for row in rows] in ([""], ["Volume1"]), sample
            continue
        for drive, row in zip(drives, rows, strict=True):
            assert row["serial"] in ("", drive["serial_number"]), sample
            assert (drive["model"] or "").endswith(" ".join(row["model"].split())), sample
            # The second reading takes hours from the top level only, and one sample has none there.
            if "attributes_only" not in sample.name:
                assert str(drive["power_on_hours"] or "") == row["power_on_hours"], sample
            printed = json.loads(row["counters"] or "{}")
            for counter, keys in SECOND_READING.items():
                value = next((printed[key] for key in keys if key in printed), None)
                value = value[0] if isinstance(value, list) else None if value == "N/A" else value
                is_packed = counter == "aborted_commands" and "attr_188" in printed
                # The second reading leaves out SmartRAID's hard errors.
                is_left_out = counter == "uncorrectable_errors" and "Media Failures" in printed
                if not (is_packed or is_left_out):
                    assert drive[counter] == value, (sample, counter)
    assert without_drives == 6
