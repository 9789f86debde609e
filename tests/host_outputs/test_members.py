"""ZFS and md, and the way from their members to drives."""

import json

import pytest

from reliability.evidence import State
from reliability.sources.host_outputs import join_members
from tests.host_outputs import samples
from tests.host_outputs.samples import lsblk, mdadm, mdstat, zpool
from tests.tools import outputs
from tests.tools.outputs import Drive
from tests.tools.reading import read

OK = "ONLINE 0 0 0"
SMARTCTL = outputs.smartctl(Drive("ZA100001", wwn="5000c500a1b2c3d4"), "/dev/sdb")


def joined(*texts):
    """The first output, after it has met the others."""
    host = [read(text) for text in texts]
    join_members(host)
    return host[0]


def states(output):
    return {drive.serial_number or drive.slot: drive.evidence.state for drive in output.drives}


def test_every_kind_of_vdev():
    output = joined(
        zpool(
            f"raidz3-0 {OK}",
            *(f"  sd{letter} {OK}" for letter in "abcd"),
            "  spare-4 DEGRADED 0 0 0",
            "    sde FAULTED 12 1.5K 0  too many errors",
            f"    sdf {OK}  (resilvering)",
            f"mirror-1 {OK}",
            *(f"  sd{letter} {OK}" for letter in "ghi"),
            f"draid2:2d:4c:1s-2 {OK}",
            *(f"  sd{letter} {OK}" for letter in "jklm"),
            f"sdn {OK}",
            "logs",
            f"sdo {OK}",
            "spares",
            "sdf INUSE  currently in use",
            "sdp AVAIL",
            "draid2-2-0 AVAIL",
        )
    )
    assert [(a.name, a.layout, len(a.members)) for a in output.arrays] == [
        ("tank/raidz3-0", "2+3", 6),
        ("tank/draid2:2d:4c:1s-2", "raid6", 4),
        ("tank/mirror-1", "1+2", 3),
        ("tank", "raid0", 1),
    ]
    assert len(output.drives) == 16
    assert {name: state for name, state in states(output).items() if state != State.ONLINE} == {
        "/dev/sde": State.FAILED,
        "/dev/sdf": State.REBUILDING,
        "/dev/sdp": State.SPARE,
    }
    assert output.drives[4].evidence.counters["uncorrectable_errors"] == 12 + 1536


@pytest.mark.parametrize(
    ("name", "names"),
    [
        ("sdb", None),
        ("/dev/sdb1", None),
        ("ata-EX4000NM01_ZA100001-part2", None),
        ("scsi-SATA_EX4000NM01_ZA100001", None),
        ("/dev/disk/by-id/wwn-0x5000c500a1b2c3d4-part1", None),
        ("scsi-35000c500a1b2c3d4", None),
        ("c0t5000C500A1B2C3D4d0", None),
        ("gpt/bay3-ZA100001", None),
        ("uuid-sdb", lsblk(sdb="BRIDGE01")),
        ("/dev/disk/by-vdev/A3-part1", samples.links(sdb1="A3-part1")),
        ("gptid/0a1b.eli", "Name  Status  Components\ngptid/0a1b  N/A  sdb2\n"),
        (
            "/dev/mapper/secret",
            json.dumps(
                {
                    "blockdevices": [
                        {"name": "sdb", "children": [{"name": "secret", "kname": "dm-0"}]}
                    ]
                }
            ),
        ),
    ],
)
def test_a_member_is_traced_to_its_drive(name, names):
    output = joined(zpool(f"{name} {OK}"), SMARTCTL, *filter(None, [names]))
    assert [(d.serial_number, d.slot, d.array_name) for d in output.drives] == [
        ("ZA100001", "/dev/sdb", "tank")
    ]


def test_an_nvme_namespace_is_traced_by_serial_number_before_device_number():
    other = samples.NVME_JSON.replace("nvme0", "nvme1").replace("NV100001", "NV100002")
    host = (zpool(f"nvme0n1p3 {OK}"), samples.NVME_JSON, other)
    assert list(states(joined(*host))) == ["NV100001"]
    assert list(states(joined(*host, lsblk(nvme0n1="NV100002")))) == ["NV100002"]


@pytest.mark.parametrize(
    "gone",
    [
        "1234567890123 FAULTED 0 0 0  was /dev/sdb1",
        "sdb REMOVED 0 0 0",
        "/dev/sdb9 FAULTED 3 9 0",
        "uuid-sdz UNAVAIL 0 0 0",
    ],
)
def test_a_lost_member_does_not_blame_the_drive_that_has_its_name_now(gone):
    pool = zpool(f"mirror-0 {OK}", f"  sda {OK}", f"  {gone}")
    output = joined(pool, SMARTCTL, lsblk(sda="ZA100000", sdb="ZA100001"))
    assert states(output) == {"ZA100000": State.ONLINE}
    assert output.arrays[0].has_missing_member
    assert gone.split()[0] in output.remarks[0]


def test_a_lost_member_is_known_by_the_link_that_it_had():
    row = "1234567890123 UNAVAIL 0 0 0  was /dev/disk/by-id/ata-WDC_WD40EX-68N_WD-WX100001-part1"
    assert states(joined(zpool(row))) == {"WD-WX100001": State.MISSING}


def test_a_member_on_a_raid_volume_or_in_a_file_is_no_drive():
    volume = outputs.smartctl_document("/dev/sda", model_name="DELL PERC H730")
    assert not joined(
        zpool(f"sda {OK}", f"/srv/pool.img {OK}", f"ata-QEMU_HARDDISK_QM00005 {OK}"), volume
    ).drives


def test_a_drive_in_several_arrays_goes_with_the_largest_and_has_its_worst_state():
    output = joined(
        mdstat(
            ("md0 : active raid1 sda1[0] sdb1[1](F) sdc1[2]", "1000 blocks [3/2] [U_U]"),
            ("md1 : active raid5 sda2[0] sdb2[1] sdc2[2] sdd[3](S)", "9000 blocks [3/3] [UUU]"),
        )
    )
    assert [(d.slot, d.state, d.array_name, d.array_layout) for d in output.drives] == [
        ("/dev/sda", "active", "md1", "raid5"),
        ("/dev/sdb", "faulty", "md1", "raid5"),
        ("/dev/sdc", "active", "md1", "raid5"),
        ("/dev/sdd", "spare", None, None),
    ]


@pytest.mark.parametrize(
    ("members", "places", "rebuilding"),
    [
        ("sda1[2] sdb1[1]", "[_U]", ["/dev/sda"]),
        ("sda1[0] sdb1[1]", "[_U]", ["/dev/sda"]),
        ("sda1[2] sdb1[3]", "[_U]", []),
        ("sda1[2] sdb1[3]", "[UU]", []),
    ],
)
def test_mdstat_names_the_target_of_a_rebuild_only_when_sure(members, places, rebuilding):
    output = joined(mdstat((f"md0 : active raid1 {members}", f"9 blocks {places}")))
    assert [slot for slot, state in states(output).items() if state == "rebuilding"] == rebuilding


def test_mdadm_tells_a_member_that_is_gone_from_one_that_is_faulty():
    sync = "active sync   /dev/sda1"
    gone = joined(mdadm("raid1", 2, sync, "removed"))
    faulty = joined(mdadm("raid1", 2, sync, "removed", "faulty   /dev/sdb1").rstrip(), SMARTCTL)
    assert [output.arrays[0].has_missing_member for output in (gone, faulty)] == [True, False]
    assert states(faulty) == {"/dev/sda": State.ONLINE, "ZA100001": State.FAILED}


def test_two_luns_are_one_drive():
    halves = [
        outputs.smartctl(Drive("ZA100001", wwn=f"6000c500a1b2c3d4000{lun}000000000000"), device)
        for lun, device in enumerate(["/dev/sda", "/dev/sdb"])
    ]
    drives = joined("".join(halves)).drives
    assert {(d.wwn, d.capacity_bytes) for d in drives} == {("6000c500a1b2c3d4", 2 * 4000787030016)}
