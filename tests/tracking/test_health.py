"""What one day's output says of pools, arrays, volumes and controllers."""

import json
from contextlib import suppress
from dataclasses import replace

import pytest
from typer.testing import CliRunner

from reliability.cli import app
from reliability.errors import InputError
from tests.host_outputs import samples
from tests.tools import outputs
from tests.tools.reading import read
from tests.tools.site import Site
from tests.tracking.storage import (
    DRIVES,
    LATELY,
    NO_BATTERY,
    OK,
    arcconf,
    battery,
    findings,
    md,
    md_detail,
    megacli,
    pool,
    pool_json,
    redfish,
    ssacli,
    storcli,
    storcli_volumes,
    troubles,
    vdev,
)

GONE, DEGRADED = "99 UNAVAIL 0 0 0  was /dev/sdz1", "DEGRADED 0 0 0"
RESILVER = "resilver in progress since Mon\n\t1G resilvered, 12.50% done, 01:00:00 to go"
RECOVERY = "[=>....]  recovery =  5.0% (1/20) finish=6min"
MIRROR = (f"mirror-0 {OK}", f"  sda {OK}", f"  sdb {OK}")
A, B, C = DRIVES


def raidz2(*rows, **said):
    whole = (f"  sd{letter} {OK}" for letter in "abc")
    return pool(f"raidz2-0 {DEGRADED}", *whole, *rows, state="DEGRADED", **said)


def taking_over(kind, note=""):
    return f"  {kind}-3 {DEGRADED}", f"    {GONE}", f"    sde {OK}{note}"


CASES = {
    "a member that leads to no drive": (raidz2(f"  {GONE}"), "degraded"),
    "a resilver": (
        raidz2(*taking_over("replacing", "  (resilvering)"), scan=RESILVER),
        "rebuilding",
    ),
    "an unflagged resilver": (raidz2(*taking_over("spare"), scan=RESILVER), "rebuilding"),
    "one resilver, two lost": (
        raidz2(*taking_over("spare"), "  sdf REMOVED 0 0 0", scan=RESILVER),
        "degraded",
    ),
    "a spare has taken over": (raidz2(*taking_over("spare")), "device_lost"),
    "more lost than parity": (raidz2(*[f"  {GONE}"] * 3), "stopped"),
    "suspended": (pool(state="SUSPENDED"), "stopped"),
    "no devices": ("  pool: tank\n state: FAULTED\nconfig:\n\n", "stopped"),
    "lost files": (pool(errors="3 data errors, use '-v' for a list"), "data_lost"),
    "a lost spare": (pool(*MIRROR, "spares", "sde UNAVAIL"), "spare_lost"),
    "a lost cache": (pool(*MIRROR, "cache", "sde FAULTED 0 0 0"), "device_lost"),
    "a lost log": (
        pool(*MIRROR, "logs", "mirror-1 UNAVAIL 0 0 0", f"  {GONE}", f"  {GONE}", state="DEGRADED"),
        "degraded",
    ),
    "errors that were mended": (pool(status="One or more devices has had an error."), "attention"),
    "a scrub that found damage": (pool(scan="scrub repaired 0B in 1h with 2 errors"), "attention"),
    "errors of a whole group": (pool("mirror-0 ONLINE 0 0 9", *MIRROR[1:]), "attention"),
    "in colour": (pool(state="\x1b[0;31mSUSPENDED\x1b[0m"), "stopped"),
    "errata": (pool(status="Errata #4 detected. It has an on-disk incompatibility."), "attention"),
    "a lost single log": (pool(*MIRROR, "logs", GONE, state="DEGRADED"), "degraded"),
    "features": (pool(status="Some supported and requested features are not enabled."), None),
    "a scrub": (pool(scan="scrub in progress since Mon\n\t0B repaired, 40.00% done"), None),
    "a resilver that is over": (pool(scan="resilvered 1G in 00:01:00 with 0 errors on Mon"), None),
    "JSON degraded": (
        pool_json(
            vdev("mirror-0", "DEGRADED", vdev("a"), vdev("9", "CANT_OPEN")), state="DEGRADED"
        ),
        "degraded",
    ),
    "JSON lost files": (pool_json(error_count=3), "data_lost"),
    "JSON lost spare": (pool_json(spares={"e": vdev("e", "UNAVAIL")}), "spare_lost"),
    "md inactive": (md("sda1[0](S)", "", "inactive"), "stopped"),
    "md broken": (md("sda1[0] sdb1[1]", "", "broken raid0"), "stopped"),
    "md beyond parity": (md("sda1[0] sdb1[1](F) sdc1[2](F)", "[3/1] [U__]"), "stopped"),
    "md container": (md("sda[0](S)", "super external:imsm", "inactive"), None),
    "md idle container": (
        md("sda[0](S) sdb[1](S)", "super external:imsm", "inactive"),
        "attention",
    ),
    "md short": (md("sda1[0] sdb1[1]", "[3/2] [UU_]"), "degraded"),
    "md idle spare": (md("sda1[0] sdb1[1] sdd1[3](S)", "[3/2] [UU_]"), "degraded"),
    "md recovery": (md("sda1[0] sdb1[1] sdd1[3]", "[3/2] [UU_]", action=RECOVERY), "rebuilding"),
    "md queued": (
        md("sda1[0] sdb1[1] sdd1[3]", "[3/2] [UU_]", action="resync=DELAYED"),
        "rebuilding",
    ),
    "md stalled": (md("sda1[0] sdb1[1] sdd1[3]", "[3/2] [UU_]"), "degraded"),
    "md half rebuilding": (
        md("sda1[0] sdb1[1] sde1[4]", "[4/2] [UU__]", "active raid6", RECOVERY),
        "degraded",
    ),
    "md replacing": (md("sda1[0] sdb1[1] sdc1[2] sdd1[3](R)", action=RECOVERY), "rebuilding"),
    "md rebuilt": (md("sda1[0] sdb1[1] sdc1[2](F) sdd1[3]"), "device_lost"),
    "md empty bays": (md("sda1[0] sdb1[1]", "[4/2] [UU__]", "active raid1"), "empty_places"),
    "md wide mirror": (md("a[0] b[1] c[2](F)", "[3/2] [UU_]", "active raid1"), "degraded"),
    "md last copy": (md("sda1[0]", "[4/1] [U___]", "active raid1"), "degraded"),
    "md check": (md(action="[=>....]  check =  5.0% (1/20)"), None),
    "md waiting check": (md(action="resync=DELAYED"), None),
    "md unused": (md(head="active (auto-read-only) raid5", action="resync=PENDING"), None),
    "md write-mostly": (md("sda1[0](W) sdb1[1]", "[2/2] [UU]", "active raid1"), None),
    "mdadm checking": (md_detail("active, checking"), None),
    "mdadm stalled": (
        md_detail(
            "clean, degraded", *["active sync   /dev/sda"] * 2, "spare rebuilding   /dev/sdc"
        ),
        "degraded",
    ),
    "mdadm failed": (md_detail("clean, FAILED"), "stopped"),
    "mdadm inactive": (md_detail("inactive", "-"), "stopped"),
    "MegaCli offline": (megacli("Offline"), "stopped"),
    "MegaCli missing": (megacli("Degraded", drives=[A, B, None]), "degraded"),
    "MegaCli rebuild": (
        megacli("Degraded", drives=[A, B, replace(C, is_failed=True)]).replace("Failed", "Rebuild"),
        "rebuilding",
    ),
    "MegaCli blocked": (megacli("Optimal\nCurrent Access Policy: Blocked"), "stopped"),
    "a battery that charges": (battery("Degraded(Charging)", voltage="Low"), None),
    "MegaCli punctured": (megacli(bad_blocks="Yes"), "data_lost"),
    "MegaCli write-through": (megacli(cache="WriteThrough"), "cache"),
    "a worn battery": (battery(replace="Yes"), "battery"),
    "a flat battery": (battery(voltage="Low"), "battery"),
    "a worn battery that learns": (battery(learning="Yes", replace="Yes"), "battery"),
    "storcli missing": (storcli("Dgrd", ("Onln", "Onln", "Msng"), "Needs Attention"), "degraded"),
    "storcli rebuild": (storcli("Dgrd", ("Onln", "Onln", "Rbld")), "rebuilding"),
    "storcli gets no answer": (
        outputs.storcli_response({}, "Failure", Description="Controller is in fault state"),
        "attention",
    ),
    "storcli foreign": (outputs.storcli([A]).replace('"DG": 0', '"DG": "F"'), "attention"),
    "arcconf waits": (arcconf("Ready For Recovery"), "degraded"),
    "arcconf verifies": (arcconf("Optimal ( Verify with fix : 12 % )"), None),
    "storcli offline": (storcli("OfLn"), "stopped"),
    "storcli attention": (storcli(controller="Needs Attention"), "attention"),
    "storcli cachevault": (storcli(cachevault="Dgd (Needs Attention)"), "battery"),
    "storcli learning": (storcli(controller="Needs Attention", cachevault="Learning"), None),
    "storcli write-through": (storcli_volumes("RWTD"), "cache"),
    "arcconf missing": (arcconf("Degraded", missing=1), "degraded"),
    "arcconf rebuild": (
        arcconf("Degraded")
        .replace("Present", "Inconsistent", 1)
        .replace("Online", "Rebuilding", 1),
        "rebuilding",
    ),
    "arcconf stripes": (arcconf(stripes="Yes"), "data_lost"),
    "arcconf battery": (arcconf(battery="Failed", cache="Off"), "battery"),
    "arcconf charging": (arcconf(battery="Charging", cache="Off"), None),
    "arcconf no battery": (arcconf(battery="Not Installed", cache="Off"), None),
    "HPE failed drive": (ssacli("Interim Recovery Mode", ("OK", "OK", "Failed")), "degraded"),
    "HPE waits": (ssacli("Ready for Rebuild"), "degraded"),
    "HPE spare at work": (
        ssacli("Recovering, 9% complete", ("OK", "OK", "Failed"), spare="Rebuilding"),
        "rebuilding",
    ),
    "HPE spare has taken over": (ssacli("OK", ("OK", "OK", "Failed"), spare="OK"), "device_lost"),
    "HPE dead spare": (ssacli(spare="Failed"), "spare_lost"),
    "HPE failed": (ssacli("Failed"), "stopped"),
    "HPE media errors": (ssacli(errors="Detected"), "data_lost"),
    "HPE cache": (ssacli(cache="Permanently Disabled"), "cache"),
    "HPE recharging": (ssacli(battery="Recharging", cache="Temporarily Disabled"), None),
    "Redfish has no word": (redfish(None), "unknown_state"),
    "a single drive was added": (pool(*MIRROR, f"sdc {OK}"), "unprotected"),
    "JSON scrub errors": (
        pool_json(scan_stats={"function": "SCRUB", "state": "FINISHED", "errors": "12"}),
        "attention",
    ),
    "Redfish": (redfish("Warning"), "degraded"),
}


@pytest.mark.parametrize("name", CASES)
def test_each_trouble_is_one_finding(name):
    text, trouble = CASES[name]
    assert [each.trouble for each in findings(text)] == ([trouble] if trouble else [])


@pytest.mark.parametrize(
    ("beside", "expected"),
    [
        (battery(), [("c0", "cache")]),
        (battery("Failed"), [("c0", "battery")]),
        (battery("Non Operational", learning="Yes"), []),
        (NO_BATTERY, []),
    ],
)
def test_the_battery_explains_a_write_cache_that_is_off(beside, expected):
    assert troubles(megacli(cache="WriteThrough"), beside) == expected


def test_a_finding_names_the_member_the_array_and_the_progress():
    (lost,) = findings(raidz2(f"  {GONE}"))
    assert (lost.array_name, lost.extent, "/dev/sdz1" in lost.detail) == ("tank/raidz2-0", 1, True)
    rebuild = outputs.storcli_response([{"Drive-ID": "/c0/e252/s2", "Progress%": "37"}])
    for texts, done in (
        ([CASES["a resilver"][0]], "12.50%"),
        ([CASES["md recovery"][0]], "5.0%"),
        ([CASES["storcli rebuild"][0], rebuild], "37%"),
    ):
        assert done in findings(*texts)[0].detail


def test_a_draid_rebuild_takes_one_member_down_though_it_flags_all():
    rows = [f"  sd{letter} {OK}  (resilvering)" for letter in "abc"]
    text = pool(f"draid1:2d:4c:1s-0 {DEGRADED}", *rows, *taking_over("spare"), scan=RESILVER)
    assert [(each.trouble, each.extent) for each in findings(text)] == [("rebuilding", 1)]


def test_text_and_json_give_the_same_pool_and_keep_the_last_scrub():
    text = read(pool(f"mirror-0 {OK}", *(f"  ata-EX_{each.serial} {OK}" for each in (A, B))))
    flat = json.loads(pool_json())
    flat["pools"]["Tank"]["vdevs"] = {
        each["name"]: each
        for each in (
            vdev("Tank", vdev_type="root"),
            vdev("mirror-0", parent="Tank"),
            *(vdev(f"ata-EX_{each.serial}", parent="mirror-0") for each in (A, B)),
        )
    }
    for other in (read(pool_json()), read(json.dumps(flat))):
        assert other.drives == text.drives
        assert other.arrays == [replace(text.arrays[0], name="Tank/mirror-0")]
        assert other.parts[0].values["last scrub"] == str(LATELY.date())
    assert text.parts[0].values["last scrub"] == str(LATELY.date())


@pytest.mark.parametrize(
    "text", [pool(), md(), md_detail(), megacli(), arcconf(), ssacli()], ids=len
)
def test_healthy_output_that_is_cut_short_is_never_critical(text):
    for length in range(0, len(text), 3):
        with suppress(InputError):
            assert {each.trouble for each in findings(text[:length])} <= {"unlisted"}, length


def check(folder, *texts, options=()):
    for number, text in enumerate(texts):
        (folder / str(number)).write_text(text)
    result = CliRunner().invoke(app, ["check", str(folder), *options])
    return result.exit_code, result.stdout


def smart(*letters):
    return [outputs.smartctl(DRIVES[at], f"/dev/sd{letter}") for at, letter in enumerate(letters)]


@pytest.mark.parametrize(
    ("texts", "code", "first_line"),
    [
        ([raidz2(f"  {GONE}"), *smart(*"abc")], 2, "Pool tank is degraded. Drives: 3 fine."),
        ([raidz2("  sdd REMOVED 0 0 0"), "junk"], 2, "Pool tank is degraded. Drives: 1 that"),
        (
            [pool(*MIRROR, "spares", "ata-EX_SPARE001 UNAVAIL"), "junk"],
            1,
            "Pool tank has lost a sp",
        ),
        ([pool(*MIRROR, "spares", "sdc UNAVAIL"), *smart(*"abc")], 1, "Pool tank has lost a spare"),
        ([megacli(), outputs.megacli(DRIVES), NO_BATTERY], 0, "Drives: 3 fine."),
        ([ssacli(battery="Failed", spare="Failed")], 2, "Drives: 1 to replace"),
        ([samples.mdstat(("md0 : inactive", ""))], 2, "Array md0 has stopped."),
    ],
)
def test_check_leads_with_the_worst(tmp_path, texts, code, first_line):
    found, said = check(tmp_path, *texts)
    assert (found, said[: len(first_line)]) == (code, first_line)


@pytest.mark.parametrize(
    ("text", "code"), [(pool(), 3), (raidz2(f"  {GONE}"), 2)], ids=["ok", "bad"]
)
def test_files_picked_by_hand_cannot_show_that_a_pool_has_vanished(tmp_path, text, code):
    (tmp_path / "zpool-2024-03-01").write_text(text)
    (tmp_path / "sda-2024-03-09").write_text(*smart("a"))
    found, said = check(tmp_path)
    assert (found, "vanished" in said) == (code, False)


def test_a_damaged_file_is_no_vanished_pool_but_a_dying_drive_that_vanishes_is_shown(tmp_path):
    site = Site(tmp_path)
    site.write(1, zpool=pool(), a=outputs.smartctl(A))
    site.write(2, zpool=pool()[:30], a=outputs.smartctl(A))
    assert check(tmp_path)[0] == 3
    site.write(
        1, "other", a=outputs.smartctl(A), b=outputs.smartctl(B, smart_status={"passed": False})
    )
    site.write(2, "other", a=outputs.smartctl(A))
    code, said = check(tmp_path / "lab/other")
    assert (code, f"{B.serial} showed signs of dying" in said) == (1, True)


def test_a_volume_that_the_last_report_lacks_is_not_fine(tmp_path):
    Site(tmp_path).write(1, drives=outputs.storcli(DRIVES), volumes=storcli())
    Site(tmp_path).write(2, drives=outputs.storcli([A, B]))
    code, said = check(tmp_path)
    assert (code, "does not show volume c0/vd0" in said) == (3, True)


def test_check_gives_a_finding_as_an_object_with_every_key(tmp_path):
    _, said = check(tmp_path, raidz2(f"  {GONE}"), options=["--json"])
    finding, *drives = json.loads(said)
    assert [finding[key] for key in ("verdict", "finding", "kind", "name", "serial_number")] == [
        *("critical", "degraded", "pool", "tank", None)
    ]
    assert [(drive["verdict"], drive.keys()) for drive in drives] == [("keep", finding.keys())] * 3
    assert "Nothing is wrong with pool tank." in check(tmp_path, pool())[1]
