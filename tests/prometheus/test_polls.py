"""Awkward days, read from a real server. Each case is a site of its own in one database."""

import datetime as dt

import pytest

from reliability.errors import UserError
from reliability.settings import Settings
from reliability.sources.prometheus.polls import DayReader, start_ms
from reliability.sources.prometheus.server import connect
from tests.prometheus.fleet import FIRST_DAY, HOSTS, Drive, Scrapes, exporter, smartmon_sh
from tests.prometheus.service import running_prometheus

pytestmark = pytest.mark.system

DYING = Drive("DYING001", {5: 900, 9: 30_000, 187: 70}, is_healthy=False)
# It has no attribute 187, so the dying drive's must not pass to it.
NEW = Drive("NEWDRIVE", {5: 0, 9: 1})
ODD_HOST = "a.b+(c)|d"


def awkward_days():
    scrapes, day = Scrapes(), FIRST_DAY
    for host, write in HOSTS.items():
        scrapes.add_drives(day, 2, host, {"sda": DYING.plus({5: -800})}, write, site="swap")
        scrapes.add_drives(day, 9, host, {"sda": DYING}, write, site="swap")
        scrapes.add_drives(day, 15, host, {"sda": NEW}, write, site="swap")

    scrapes.add_drives(day, 2, ODD_HOST, {"sda": DYING, "sdb": NEW}, site="rename")
    later = {"sda": NEW.plus({9: 9}), "sdc": DYING.plus({5: 1, 9: 9})}
    scrapes.add_drives(day, 11, ODD_HOST, later, site="rename")

    for node, drive in (("n1", DYING), ("n2", NEW)):
        scrapes.add_drives(day, 2, "localhost:9633", {"sda": drive}, site="agents", node=node)

    labels = {"disk": "/dev/sda", "type": "sat"}
    ran = [("smartmon_smartctl_run", labels, start_ms(day) // 1000)]
    sdb = labels | {"disk": "/dev/sdb"}
    asleep = [("smartmon_device_active", sdb, 0), ("smartmon_smartctl_run", sdb, ran[0][2])]
    for date in (day, day + dt.timedelta(2)):
        scrapes.add(date, 2, "h", [*smartmon_sh("sda", NEW), *ran, *asleep], site="textfile")

    scrapes.add(day, 2, "asleep", [("smartmon_device_active", labels, 0)], site="odd")
    scrapes.add(day, 2, "denied", [("smartctl_devices", {}, 2)], site="odd")
    bus = {"device": "/dev/bus/0", "disk": "0", "product": "SAS"}
    tangled = [("smartmon_device_info", bus | {"lun_id": f"0x500{n}"}, 1) for n in (1, 2)]
    scrapes.add(day, 2, "tangled", tangled, site="odd")
    # Two paths to one drive, two drives in a dock, one with no identity, a volume, and an error.
    docked = Drive("DOCK0001", {5: 0, 9: 100})
    drives = {"sda": DYING, "sdb": DYING, "sdc": docked, "sdd": docked.plus({9: 900})}
    scrapes.add_drives(day, 2, "mixed", drives, site="odd")
    others = [
        *list(exporter("sde", NEW))[1:],
        ("smartctl_device", {"device": "sdf", "model_name": "PERC H730", "serial_number": "6a"}, 1),
        *(("smartctl_device_smartctl_exit_status", {"device": d}, 4) for d in ("sde", "sdg")),
        ("smartctl_devices", {}, 8),
    ]
    scrapes.add(day, 2, "mixed", others, site="odd")

    many = {f"sd{n}": Drive(f"MANY{n:04}").plus({5: n, 9: 1}) for n in range(20)}
    for host in ("h1", "h2", "h3", "h4"):
        scrapes.add_drives(day, 0, host, many, site="many")
    return scrapes


@pytest.fixture(scope="module")
def prometheus(tmp_path_factory):
    with running_prometheus(tmp_path_factory.mktemp("prometheus"), awkward_days()) as server:
        yield server


def read(prometheus, site, day=FIRST_DAY, host_label="instance"):
    with connect(prometheus.url, Settings(prometheus={"labels": {"site": site}})) as server:
        return DayReader(server, host_label).read(day)


def by_serial(output):
    return {drive.serial_number: (drive.slot, drive.evidence.counters) for drive in output.drives}


@pytest.mark.parametrize("host", HOSTS)
def test_a_drive_swapped_at_noon_keeps_its_last_counts_and_gives_none_to_the_next(prometheus, host):
    assert by_serial(read(prometheus, "swap")[host]) == {
        "DYING001": (
            "/dev/sda",
            {"media_errors": 900, "uncorrectable_errors": 70, "smart_warnings": 1},
        ),
        "NEWDRIVE": ("/dev/sda", {"media_errors": 0, "smart_warnings": 0}),
    }


def test_a_renamed_drive_has_one_reading_under_its_new_name(prometheus):
    drives = read(prometheus, "rename")[ODD_HOST].drives
    assert sorted((d.serial_number, d.slot, d.values["ata.5.raw"]) for d in drives) == [
        ("DYING001", "/dev/sdc", 901),
        ("NEWDRIVE", "/dev/sda", 0),
    ]


def test_hosts_under_one_name_are_refused_until_a_label_tells_them_apart(prometheus):
    with pytest.raises(UserError, match=r"several drives at once.*prometheus\.host_label"):
        read(prometheus, "agents")
    hosts = read(prometheus, "agents", host_label="node")
    assert {host: list(by_serial(output)) for host, output in hosts.items()} == {
        "n1": ["DYING001"],
        "n2": ["NEWDRIVE"],
    }
    with pytest.raises(UserError, match="without the label 'rack'"):
        read(prometheus, "swap", host_label="rack")


def test_a_sleeping_drive_is_asleep_and_a_stale_file_is_no_reading(prometheus):
    assert read(prometheus, "textfile")["h"].sleeping_slots == ["/dev/sdb"]
    stale = read(prometheus, "textfile", FIRST_DAY + dt.timedelta(2))["h"]
    assert (stale.drives, stale.sleeping_slots) == ([], [])
    assert "smartmon has stopped" in stale.tool_error


def test_every_device_is_a_drive_or_is_named_as_left_out(prometheus):
    hosts = read(prometheus, "odd")
    accounted = {
        host: sorted(
            [drive.slot for drive in output.drives]
            + [remark.partition(": ")[0] for remark in output.remarks if "Left out" in remark]
        )
        for host, output in hosts.items()
    }
    assert accounted == {
        "asleep": ["/dev/sda"],
        "denied": [],
        "mixed": [f"/dev/sd{letter}" for letter in "abcdefg"],
        "tangled": ["/dev/bus/0"],
    }
    assert [drive.slot[-1] for drive in hosts["mixed"].drives] == list("adce")
    assert "cannot read 1 of" in hosts["mixed"].tool_error
    assert "cannot read 2 of" in hosts["denied"].tool_error
    assert "same labels" in hosts["tangled"].tool_error


def test_a_scrape_at_midnight_belongs_to_the_day_that_it_starts(prometheus):
    days = [read(prometheus, "many", FIRST_DAY + dt.timedelta(n)) for n in (-1, 0, 1)]
    assert [len(hosts) for hosts in days] == [0, 4, 0]


def test_queries_shrink_to_the_servers_limit_and_give_the_same(prometheus):
    expected = read(prometheus, "many")
    try:
        prometheus.start("--query.max-samples=50")
        assert read(prometheus, "many") == expected
        prometheus.start("--query.max-samples=3")
        with pytest.raises(UserError, match=r"--query\.max-samples"):
            read(prometheus, "many")
    finally:
        prometheus.start()
