"""The collector, run by a POSIX shell against stand-ins for the vendors' tools."""

import shutil
import subprocess

import pytest

from reliability import bundled
from tests.tools import outputs
from tests.tools.outputs import Drive

COLLECTOR = bundled.COLLECTOR / "collect-drive-readings"
SHELL = shutil.which("dash") or "sh"
A, B, C, D = (Drive(f"ZA00000{letter}", slot) for slot, letter in enumerate("ABCD"))
SCAN = (
    "/dev/sda -d sat # /dev/sda [SAT], ATA device\n"
    "/dev/bus/0 -d sat+megaraid,10 # /dev/bus/0 [megaraid_disk_10], ATA device\n"
    "# /dev/sdz -d scsi # /dev/sdz, SCSI device open failed: Input/output error\n"
)
SMARTCTL = "--json -x --nocheck=standby -d"
# The only commands that the collector may run, all of which only read.
ANSWERS = {
    "arcconf": {
        "GETCONFIG 1 AL": outputs.arcconf_config([A], controllers=2),
        "GETCONFIG 2 AL": outputs.arcconf_config([B], controllers=2),
        "GETLOGS 1 DEVICE": outputs.arcconf_log([]),
        "GETLOGS 2 DEVICE": outputs.arcconf_log([], controller=2),
    },
    "storcli64": {
        "/call/eall/sall show all J": outputs.storcli([C]),
        "/call/sall show all J": '{"Controllers": [{"Command Status": {"Status": "Failure"}}]}',
        "/call show all J": outputs.storcli_topology("RAID0", [[C.slot]]),
    },
    "MegaCli64": {
        "-PDList -aALL -NoLog": outputs.megacli([C]),
        "-LDPDInfo -aALL -NoLog": outputs.megacli([]),
    },
    "smartctl": {
        "--scan-open": SCAN,
        f"{SMARTCTL} sat /dev/sda": outputs.smartctl(D, "/dev/sda"),
        f"{SMARTCTL} sat+megaraid,10 /dev/bus/0": outputs.smartctl(C, "/dev/bus/0"),
        f"{SMARTCTL} scsi /dev/sdz": outputs.smartctl_asleep("/dev/sdz"),
    },
}


@pytest.fixture
def programs(tmp_path):
    """Every tool has a stand-in, so that no real one can run. They exit 4, as with a bad drive."""
    folder = tmp_path / "bin"
    folder.mkdir()
    for tool in (*ANSWERS, "perccli64", "storcli2"):
        cases = ""
        for number, (arguments, answer) in enumerate(ANSWERS.get(tool, {}).items()):
            (folder / f"{tool}.{number}").write_text(answer)
            cases += f'"{arguments}") cat "$0.{number}" ;;\n'
        record = f'echo "{tool} $*" >>"{folder}/calls"' if tool in ANSWERS else ""
        stand_in(folder, tool, f'{record}\ntouch own.log\ncase "$*" in\n{cases}esac\nexit 4')
    return folder


def stand_in(folder, tool, body):
    (folder / tool).write_text(f"#!/bin/sh\n{body}\n")
    (folder / tool).chmod(0o755)


@pytest.fixture
def collect(programs, site):
    site.folder.mkdir()

    def run(*arguments, **environment):
        command = [SHELL, COLLECTOR, *(arguments or (site.folder, "lab", "store 1"))]
        environment["PATH"] = f"{programs}:/usr/bin:/bin"
        return subprocess.run(command, env=environment, capture_output=True, text=True)

    return run


def test_it_runs_only_reading_commands_and_fills_the_inbox(collect, programs, site):
    assert collect().returncode == 0
    allowed = [f"{tool} {arguments}" for tool in ANSWERS for arguments in ANSWERS[tool]]
    assert sorted((programs / "calls").read_text().splitlines()) == sorted(allowed)
    assert not list(site.folder.rglob("own.log"))

    (entry,) = site.load()
    assert (entry.fleet, entry.origin) == ("lab", "host-store 1")
    assert entry.rows.select("serial_number", "slot", "power_on_hours", "array_layout").rows() == [
        (A.serial, "c1/e0/s0", None, None),
        (B.serial, "c2/e0/s1", None, None),
        (C.serial, "c0/e252/s2", 1000, "raid0"),
        (D.serial, "/dev/sda", 1000, None),
    ]


def test_a_second_run_replaces_the_day(collect, site):
    collect()
    (day,) = (site.folder / "lab/store 1").iterdir()
    (day / "stale").touch()
    collect()
    assert list(day.parent.iterdir()) == [day]
    assert not (day / "stale").exists()


def test_no_day_shows_until_it_is_whole_and_a_stopped_run_leaves_nothing(collect, programs, site):
    # The stand-in's parent is `timeout`, so it finds the collector by the work folder's name.
    stand_in(programs, "MegaCli64", f'ls .. >"{programs}/seen"; kill -TERM "${{PWD##*-}}"')
    assert collect().returncode == 1
    assert (programs / "seen").read_text() == ""
    assert list((site.folder / "lab/store 1").iterdir()) == []


@pytest.mark.skipif(not shutil.which("timeout"), reason="needs timeout")
def test_a_tool_that_hangs_does_not_stop_the_others(collect, programs, site):
    stand_in(programs, "MegaCli64", 'case "$1" in -PDList) exec sleep 600 ;; esac')
    assert "no output from" in collect(COLLECT_TIMEOUT="1").stderr
    assert list(site.folder.rglob("smartctl-sda-sat.json"))


def test_more_devices_for_smartctl(collect, programs, tmp_path):
    (tmp_path / "devices").write_text("# behind Adaptec\n/dev/sda -d aacraid,0,0,4\n/dev/sdy\n")
    collect(COLLECT_DEVICES=str(tmp_path / "devices"))
    assert (programs / "calls").read_text().splitlines()[-2:] == [
        f"smartctl {SMARTCTL} aacraid,0,0,4 /dev/sda",
        f"smartctl {SMARTCTL} auto /dev/sdy",
    ]


def test_mistakes_are_refused(collect, programs, site):
    assert "Usage" in collect(site.folder).stderr
    assert "hold a slash" in collect(site.folder, "../lab").stderr
    assert "create or mount it" in collect(site.folder / "absent", "lab").stderr
    for tool in ANSWERS:
        stand_in(programs, tool, "exit 1")
    done = collect()
    assert (done.returncode, "nothing was collected" in done.stderr) == (1, True)
    assert not [path for path in site.folder.rglob("*") if path.is_file()]
