"""The collector, run by a POSIX shell against stand-ins for the vendors' tools."""

import json
import shutil
import subprocess

import pytest

from reliability import bundled
from reliability.errors import UserError
from reliability.sources.host_outputs import collector, join_members
from reliability.tracking import tables
from tests.host_outputs import samples
from tests.tools import outputs
from tests.tools.outputs import Drive
from tests.tools.reading import read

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
        "/call/vall show all J": '{"Controllers": [{"Command Status": {"Status": "Failure"}}]}',
    },
    "MegaCli64": {
        "-PDList -aALL -NoLog": outputs.megacli([C]),
        "-LDPDInfo -aALL -NoLog": outputs.megacli([]),
        "-AdpBbuCmd -GetBbuStatus -aALL -NoLog": "Adapter 0: Get BBU Status Failed.\n\n"
        "Exit Code: 0x22\n",
    },
    "smartctl": {
        "--scan-open": SCAN,
        f"{SMARTCTL} sat /dev/sda": outputs.smartctl(D, "/dev/sda"),
        f"{SMARTCTL} sat+megaraid,10 /dev/bus/0": outputs.smartctl(C, "/dev/bus/0"),
        f"{SMARTCTL} scsi /dev/sdz": outputs.smartctl_asleep("/dev/sdz"),
    },
}
SILENT = ("perccli64", "storcli2", "ssacli", "zpool", "mdadm", "lsblk", "glabel", "ceph")


@pytest.fixture
def programs(tmp_path):
    """Every tool has a stand-in, so that no real one can run. They exit 4, as with a bad drive."""
    folder = tmp_path / "bin"
    folder.mkdir()
    for tool in (*ANSWERS, *SILENT):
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
        environment |= {"PATH": f"{programs}:/usr/bin:/bin", "COLLECT_ROOT": str(programs.parent)}
        return subprocess.run(command, env=environment, capture_output=True, text=True)

    return run


def test_it_runs_only_reading_commands_and_fills_the_inbox(collect, programs, site):
    assert collect().returncode == 0
    allowed = [f"{tool} {arguments}" for tool in ANSWERS for arguments in ANSWERS[tool]]
    assert sorted((programs / "calls").read_text().splitlines()) == sorted(allowed)
    assert not list(site.folder.rglob("own.log"))

    (entry,) = site.load()
    assert (entry.fleet, entry.origin) == ("lab", "host-store 1")
    (readings,) = [tables.readings(day) for day in site.days.values()]
    columns = ("serial_number", "slot", "power_on_hours", "array_layout")
    assert readings.select(columns).sort("serial_number").rows() == [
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
    assert read_day(site)["megacli-drives.txt.error"].tool_error.startswith("MegaCli64 timed out")


@pytest.mark.skipif(not shutil.which("timeout"), reason="needs timeout")
def test_a_zpool_that_hangs_is_not_taken_for_a_host_with_no_pool(collect, programs, site):
    stand_in(programs, "zpool", "exec sleep 600")
    collect(COLLECT_TIMEOUT="1")
    assert read_day(site)["zpool.txt.error"].tool_error.startswith("zpool timed out")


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


def only(programs, **tools):
    """Silences every stand-in but these, which answer the commands that match their patterns."""
    for tool in ANSWERS:
        stand_in(programs, tool, "exit 1")
    for tool, answers in tools.items():
        cases = ""
        for number, (pattern, answer) in enumerate(answers.items()):
            (programs / f"{tool}.{number}").write_text(answer)
            cases += f'{pattern}) cat "$0.{number}" ;;\n'
        stand_in(programs, tool, f'case "$*" in\n{cases}esac')


def read_day(site):
    (day,) = site.folder.glob("lab/store 1/2*")
    files = (path for path in day.rglob("*") if path.is_file() and path.stat().st_size)
    found = {path.name: read(path.read_bytes(), path.name) for path in files}
    join_members(list(found.values()))
    return found


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)


ONE_DISK = {"--scan-open": "/dev/sda -d sat\n"}


def test_an_old_smartctl_is_asked_for_text(collect, programs, site):
    refusal = f"{samples.BANNER}=======> UNRECOGNIZED OPTION: json\n"
    only(programs, smartctl=ONE_DISK | {"--json*": refusal, "-x*": samples.ata_text()})
    assert collect().returncode == 0
    ((name, output),) = read_day(site).items()
    assert (name, output.drives[0].slot) == ("smartctl-sda-sat.txt", "/dev/sda")


def test_a_seagate_is_asked_for_its_farm_log(collect, programs, site):
    def answer(**fields):
        return outputs.smartctl(
            Drive("ZA1", model="ST4000EX"), smartctl={"version": [7, 4]}, **fields
        )

    farm = answer(seagate_farm_log={"page_1_drive_information": {"poh": 26000}})
    only(programs, smartctl=ONE_DISK | {"*farm*": farm, "--json*": answer()})
    collect()
    assert read_day(site)["smartctl-sda-sat.json"].drives[0].evidence.power_on_hours == 26000


def test_the_drives_behind_each_smart_array_are_found(collect, programs, site):
    config = samples.ssacli([(A.serial, "OK"), (B.serial, "Failed")])
    config += samples.ssacli([(C.serial, "OK")], slot=2)
    behind = {"*,1?/dev/sda": outputs.smartctl(A), "*,0?/dev/sdc": outputs.smartctl(C)}
    only(programs, ssacli={"ctrl*": config}, smartctl=behind)
    assert collect().returncode == 0
    assert read_day(site).keys() == {
        "ssacli.txt",
        "smartctl-sda-cciss_1.json",
        "smartctl-sdc-cciss_0.json",
    }


@pytest.mark.parametrize("md_file", ["mdadm.txt", "mdstat.txt"])
def test_zfs_and_md_come_with_the_names_of_their_disks(md_file, collect, programs, site, tmp_path):
    write(tmp_path / "proc/mdstat", samples.mdstat(("md0 : active raid0 sdb1[0]", "9 blocks")))
    (tmp_path / "dev/disk/by-vdev").mkdir(parents=True)
    (tmp_path / "dev/disk/by-vdev/A3").symlink_to("../../sda")
    detail = samples.mdadm("raid0", 1, "active sync   /dev/sdb1") * (md_file == "mdadm.txt")
    only(
        programs,
        zpool={"status": samples.zpool("A3 ONLINE 0 0 0")},
        mdadm={"--detail?/dev/md0": detail},
        lsblk={"-P*": samples.lsblk(sda=A.serial, sdb=B.serial)},
    )
    assert collect().returncode == 0
    day = read_day(site)
    assert [day[name].arrays[0].members for name in ("zpool.txt", md_file)] == [
        (A.serial,),
        (B.serial,),
    ]


def test_history_is_brought_once(collect, programs, site, tmp_path):
    times = ["2024-03-01 01:00:00", "2024-03-01 02:00:00", "2024-03-02 01:00:00"]
    log = "".join(samples.attrlog_line(time, count) for count, time in enumerate(times))
    write(tmp_path / "var/lib/smartmontools" / samples.ATTRLOG_NAME, log)
    metrics = samples.ceph(t20240301_000800=json.loads(samples.SCSI_JSON))
    ceph = {"*ls-by-host*": "DEVICE DEV\nEX_ZB100001 sdb\n", "*metrics?EX_ZB100001": metrics}
    only(programs, smartctl=ONE_DISK | {"--json*": outputs.smartctl(A)}, ceph=ceph)
    collect()
    collect()
    day = read_day(site)
    assert [drive.values["ata.5.raw"] for drive in day[samples.ATTRLOG_NAME].drives] == [1, 2]
    assert day["ceph-EX_ZB100001.json"].drives
    (site.folder / "lab/store 1/.history-collected").write_text("2024-03-02\n")
    collect()
    assert read_day(site).keys() == {"smartctl-sda-sat.json"}


DENIED = outputs.smartctl_asleep("/dev/sda").replace("STANDBY mode", "Permission denied")
VOLUME = outputs.smartctl_document("/dev/sda", model_name="HP LOGICAL VOLUME", serial_number="V1")


@pytest.mark.parametrize(
    ("answer", "cause"), [(DENIED, "not allowed"), (VOLUME, "no tool showed")], ids=["root", "hpe"]
)
def test_a_run_that_got_no_drive_fails_and_replaces_no_good_one(
    answer, cause, collect, programs, site
):
    def run(text):
        only(programs, smartctl=ONE_DISK | {"--json*": text})
        done = collect()
        return done.returncode, cause in done.stderr, read_day(site)["smartctl-sda-sat.json"].drives

    assert run(answer) == (1, True, [])
    assert run(outputs.smartctl_asleep("/dev/sda")) == (0, False, [])
    *_, drives = run(outputs.smartctl(A))
    assert run(answer) == (1, True, drives)


def test_it_can_collect_into_a_temporary_folder(programs, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", f"{programs}:/usr/bin:/bin")
    monkeypatch.setenv("COLLECT_ROOT", str(tmp_path))
    with collector.collect() as day:
        assert (day / "smartctl-sda-sat.json").exists()
    assert not day.exists()
    only(programs)
    with pytest.raises(UserError, match="nothing was collected"), collector.collect():
        pass
