import json
import subprocess
import sys

import pytest
from typer.testing import CliRunner

from evaluation.datasets import Datasets
from evaluation.risk import unseen_model
from reliability.cli import app
from reliability.reference.risk import load_risk_reference
from tests.decisions.fleets import by_serial, decide, drive, history
from tests.documented import blocks
from tests.host_outputs.samples import attrlog_line, mdstat
from tests.tools.outputs import (
    Drive,
    megacli,
    smartctl,
    smartctl_asleep,
    smartctl_document,
    storcli,
    storcli_response,
    storcli_topology,
)

FINE = Drive("FINE0001", 0, "ST4000DM000-1F2168")
SORE = Drive("SORE0001", 1, counters={"media_errors": 300})
DYING = Drive("DYING001", 2, counters={"pending_sectors": 400, "media_errors": 2000})
VOLUME = smartctl(
    Drive("V0000001", 5, "PERC H730P Mini"), ata_smart_attributes={}, power_on_time={}
)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def check(folder):
    """Writes each {path: text}, and gives the exit code and the rows or the text."""

    def run(files, *words, stdin=None):
        for name, text in files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(text)
        result = CliRunner().invoke(app, ["check", *files, *words], stdin, catch_exceptions=False)
        return result.exit_code, json.loads(result.stdout) if "--json" in words else result.output

    return run


def reports(*drives):
    return {f"{each.serial}.json": smartctl(each) for each in drives}


def verdicts(rows):
    return [(row["serial_number"] or row["slot"], row["verdict"]) for row in rows]


@pytest.mark.parametrize(
    ("files", "code"),
    [
        (reports(FINE), 0),
        (reports(FINE, SORE), 1),
        (reports(FINE, SORE, DYING), 2),
        (reports(FINE) | {"junk": "hello"}, 3),
        (reports(SORE) | {"junk": "hello"}, 1),
        (reports(DYING) | {"junk": "hello"}, 2),
    ],
)
def test_the_worst_verdict_sets_the_exit_code(check, files, code):
    assert check(files)[0] == check(files, "--json")[0] == code


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("", "is empty"),
        (smartctl(SORE)[:200], "again"),
        (megacli([SORE]).replace("300", "0").replace("Exit Code: 0x00", ""), "cut short"),
        (smartctl_asleep("/dev/sdq"), "asleep"),
        (VOLUME, "RAID volume"),
        (mdstat(("md0 : active raid1 sdx1[1] sdy1[0]", "9 blocks [2/2] [UU]")), "No counters"),
    ],
)
def test_what_could_not_be_judged_is_never_fine(check, text, said):
    for others in ({}, reports(FINE)):
        code, output = check(others | {"other": text})
        assert code == 3
        assert said in " ".join(output.split())


@pytest.mark.parametrize(
    "words",
    [
        ["--no-such-flag"],
        ["--threshold-pct", "many"],
        ["--threshold-pct", "0"],
        ["--watch-pct", "nan"],
        ["--reference", "absent"],
        ["absent.json"],
        ["/dev/null"],
    ],
)
def test_a_mistake_exits_as_could_not_tell(check, words):
    assert check(reports(FINE), *words)[0] == 3


def test_so_does_a_fault_of_the_program_or_a_bad_setting(check, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("reliability.cli.check.results.judge_readings", lambda *_: 1 / 0)
        assert check(reports(FINE), "--json") == (3, [])
    monkeypatch.setenv("DRIVE_RELIABILITY_RISK__THRESHOLD_PCT", "many")
    assert check(reports(FINE))[0] == 3
    assert check({}, "--help")[0] == 0


def test_drives_come_worst_first_with_their_models_record_and_nothing_is_written(check, folder):
    files = reports(FINE, SORE, DYING)
    _, rows = check(files, "--json")
    assert verdicts(rows) == [("DYING001", "replace"), ("SORE0001", "watch"), ("FINE0001", "keep")]
    assert rows[2]["model_record"]["failures"] > 5000
    assert rows[0]["model_record"] is None
    _, text = check(files)
    assert text.startswith("Drives: 1 to replace, 1 to watch, 1 fine.\n")
    assert "Pending sectors 400; media errors 2,000" in text
    assert {path.name for path in folder.iterdir()} == set(files)


def test_it_gives_the_probability_and_verdict_of_run(check):
    days = {
        f"host/2024-03-0{n + 1}/a": Drive("SAME0001", counters={"media_errors": 9 * n})
        for n in (1, 4)
    }
    _, (row,) = check({name: smartctl(each) for name, each in days.items()}, "--json")
    same = drive("S", [1, 4], model="EX4000NM01", media_errors={1: 9, 4: 36}, pending_sectors=0)
    in_home = by_serial(decide(history(same, usual_gap=3)))["S"]
    # In a home, its three days with no failure have lowered the model's rate a little.
    risk = pytest.approx(in_home["failure_probability_30d"], rel=1e-4)
    assert row["failure_probability_30d"] == risk
    assert row["verdict"] == in_home["verdict"]
    assert in_home["reason"].startswith(row["reason"])
    assert "up 27 in 3 days" in row["reason"]


def test_a_controllers_zero_does_not_hide_what_smart_counted(check):
    controller = storcli([Drive(DYING.serial, DYING.slot)])
    _, (alone,) = check(reports(DYING), "--json")
    _, (both,) = check(reports(DYING) | {"storcli.json": controller}, "--json")
    assert both["slot"] == "c0/e252/s2"
    assert both["failure_probability_30d"] == alone["failure_probability_30d"]


def test_a_failed_health_check_is_a_rule_and_shows_no_figure(check):
    code, text = check({"a": smartctl(FINE, smart_status={"passed": False})})
    assert code == 2
    assert "by rule" in text
    assert "No errors" not in text


def test_a_dead_drive_is_to_be_replaced_and_a_missing_member_is_not(check):
    _, rows = check({"a": storcli([FINE, Drive(None, 4, is_failed=True)])}, "--json")
    assert verdicts(rows) == [("c0/e252/s4", "replace"), ("FINE0001", "keep")]
    code, text = check({"a": storcli([FINE]), "b": storcli_topology("RAID1", [[0, None]])})
    assert (code, text.splitlines()[0]) == (2, "Array c0/dg0 is degraded. Drives: 1 fine.")


def test_files_of_several_hosts_in_one_folder_are_not_mixed_up(check):
    well = mdstat(("md0 : active raid1 sdb1[1] sda1[0]", "9 blocks [2/2] [UU]"))
    broken = mdstat(("md0 : active raid1 sdb1[1](F) sda1[0]", "9 blocks [2/1] [U_]"))
    _, rows = check({"a": well, "b": broken, "c": well}, "--json")
    assert len(rows) == 7
    assert [row["source"] for row in rows if row["verdict"] == "replace"] == ["b"]


def test_of_two_files_of_one_drive_and_day_the_worse_holds(check):
    failed, passed = smartctl(DYING, smart_status={"passed": False}), smartctl(Drive("DYING001", 2))
    for files in ({"a": failed, "b": passed}, {"a": passed, "b": failed}):
        _, (row,) = check(files, "--json")
        assert (row["replace_rules"], row["counters"]["pending_sectors"]) == ("health_failed", 400)


def test_a_count_that_a_log_shows_to_be_old_is_no_longer_watched(check):
    def log(*months):
        lines = (attrlog_line(f"2024-0{n}-01 10:00:00", 150, 41000 + 720 * n) for n in months)
        return {"attrlog.EX4000NM01-OLD00001.ata.csv": "".join(lines)}

    assert check(log(5))[0] == 1
    code, text = check(log(1, 2, 3, 4, 5))
    assert (code, "Not growing: media errors 150." in text) == (0, True)


def test_standard_input_and_a_table_of_readings(check):
    assert check({}, "-", stdin=smartctl(DYING))[0] == 2
    table = "date,serial_number,model,failure,smart_197_raw\n" + "".join(
        f"2024-03-0{n},{serial},M,{int(serial == 'DEAD' and n == 2)},{count * n}\n"
        for n in (1, 2)
        for serial, count in (("WELL", 0), ("SICK", 50), ("DEAD", 0))
    )
    _, rows = check({"days.csv": table}, "--json")
    assert verdicts(rows) == [("DEAD", "replace"), ("SICK", "replace"), ("WELL", "keep")]


def test_limits_and_a_reference_of_ones_own_change_the_verdict(check, folder):
    assert check(reports(SORE), "--threshold-pct", "1")[0] == 2
    content = json.loads(load_risk_reference().to_json())
    content["coefficients"]["damage"] = 3
    (folder / "risk.json").write_text(json.dumps(content))
    code, text = check(reports(SORE), "--reference", ".")
    assert (code, "in your reference" in " ".join(text.split())) == (2, True)
    (folder / "risk.json").write_text("[]")
    code, text = check(reports(SORE), "--reference", ".")
    assert (code, "risk.json" in text) == (3, True)


def test_names_cannot_write_to_the_terminal(check):
    _, text = check(reports(Drive("EVIL0001", model="A\x1b[2JB")))
    assert "\x1b" not in text


def test_with_no_file_it_asks_this_hosts_tools(check, folder, monkeypatch):
    # Every tool has a stand-in, so that no real one can run.
    others = "arcconf storcli64 perccli64 storcli2 MegaCli64 ssacli zpool mdadm lsblk glabel ceph"
    (folder / "report").write_text(smartctl(DYING))
    answers = dict.fromkeys(others.split(), "exit 0") | {
        "smartctl": f'[ "$1" = --scan-open ] && echo "/dev/sdc -d sat" || cat "{folder}/report"'
    }
    for tool, answer in answers.items():
        (folder / tool).write_text(f"#!/bin/sh\n{answer}\n")
        (folder / tool).chmod(0o755)
    monkeypatch.setenv("PATH", f"{folder}:/usr/bin:/bin")
    monkeypatch.setenv("COLLECT_ROOT", str(folder))
    code, rows = check({}, "--json")
    assert (code, verdicts(rows)[0]) == (2, ("DYING001", "replace"))
    (folder / "smartctl").write_text("#!/bin/sh\nexit 2\n")
    assert check({})[0] == 3


def test_it_imports_nothing_slow(folder):
    (folder / "a").write_text(smartctl(FINE))
    command = [sys.executable, "-X", "importtime", "-m", "reliability", "check", "a"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "polars" in imported
    assert not imported & {"scipy", "duckdb", "dbt", "pandas", "pyarrow"}


def test_the_manuals_example_is_what_it_prints(check, monkeypatch):
    monkeypatch.setenv("COLUMNS", "100")
    exos, counts = "ST16000NM001G-2KK103", {"media_errors": 1424, "pending_sectors": 88}
    files = reports(
        Drive("ZL2A7K3M", 0, exos, hours=26_400),
        Drive("ZL2B9Q1T", 1, exos, hours=26_400, counters={"media_errors": 216}),
        Drive("Z305B2QN", 2, "ST4000DM000-1F2168", hours=51_000, counters=counts),
    )
    failing = Drive("8HKT4Y2E", 3, "HGST HUH721212ALN604", hours=39_000)
    _, text = check(files | {"d.json": smartctl(failing, smart_status={"passed": False})})
    assert blocks("docs/risk.md", "console") == [f"$ drive-reliability check *.json\n{text}"]


def test_of_a_model_that_no_fit_has_seen_it_flags_fewer_healthy_drives_than_backblazes_rule(
    reference_data, tmp_path
):
    rows = unseen_model(Datasets(reference_data, tmp_path)).rows_by_key(
        "drives", named=True, unique=True
    )
    healthy, failing = rows["Healthy, one reading"], rows["Failing in 1 day, one reading"]
    assert healthy["replace"] + healthy["watch"] < healthy["Backblaze's rule"] / 2
    assert failing["replace"] + failing["watch"] > 0.9 * failing["Backblaze's rule"]


def test_only_the_collectors_days_can_show_that_a_drive_has_left(check):
    days = {"host/2024-03-01/a": storcli([FINE, SORE]), "host/2024-03-02/a": storcli([FINE])}
    assert len(check(days, "--json")[1]) == 2
    assert verdicts(check({}, "host", "--json")[1]) == [("FINE0001", "keep")]
    old_log = {"attrlog.EX4000NM01-LOGGED01.ata.csv": attrlog_line("2020-01-01 10:00:00")}
    assert check(old_log | reports(FINE))[0] == 1
    assert check({"a-2024-03-01": smartctl(DYING), "b-2024-03-09": smartctl(FINE)})[0] == 2


def test_a_dying_drive_that_stops_answering_is_still_to_be_replaced(check):
    error = {"string": "Read Device Identity failed: Input/output error", "severity": "error"}
    argv = ["smartctl", "--json", "-x", "/dev/sdc"]
    no_answer = smartctl_document("/dev/sdc", smartctl={"argv": argv, "messages": [error]})
    for day, text in ((1, smartctl(DYING, smart_status={"passed": False})), (2, no_answer)):
        check({f"host/2024-03-0{day}/a": smartctl(FINE), f"host/2024-03-0{day}/c": text})
    code, rows = check({}, "host", "--json")
    assert (code, verdicts(rows)[0]) == (2, ("DYING001", "replace"))


def test_a_controllers_drives_that_no_output_describes_are_not_fine(check):
    listing = storcli_response({"PD LIST": [{"EID:Slt": "252:7", "DID": 15, "State": "Onln"}]})
    code, text = check(reports(FINE) | {"controller.json": listing})
    assert (code, "lists 1 drive that no output describes" in text) == (3, True)
