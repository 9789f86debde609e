"""Errors that are a cable's or a host's, and reserves that run out, over simulated days."""

import datetime as dt

import pytest
from pydantic import TypeAdapter

from reliability.evidence.record import NVME
from reliability.sources.host_outputs.output import Output, Sighting
from reliability.tracking import FleetMemory, blame, follow

START = dt.date(2026, 1, 1)
SETTLE = blame.settle


class Host:
    """Its memory goes through JSON after each day, as between two runs."""

    def __init__(self, monkeypatch):
        self.fleet, self.findings = FleetMemory(), []
        monkeypatch.setattr(blame, "settle", self._settle)

    def _settle(self, day, drives):
        self.findings = SETTLE(day, drives)
        return self.findings

    def report(self, day, *drives):
        smart, pool = Output("smartctl"), Output("zpool")
        for at, values in enumerate(drives):
            slot, own = f"/dev/sd{'abcde'[at]}", {k: n for k, n in values.items() if "." in k}
            own = {"ata.187.raw": 0, "ata.199.raw": 0, "ata.9.raw": 9000 + 24 * day} | own
            smart.drives.append(Sighting(f"SIM0000{at}", slot=slot, tool="smartctl", values=own))
            counts = {name: values.get(name, 0) for name in ("read", "write", "cksum")}
            pool.drives.append(
                Sighting(slot=slot, tool="zpool", state="ONLINE", array_name="p", values=counts)
            )
        read = follow(self.fleet, START + dt.timedelta(day), {"h": [smart, pool]}).readings["h"]
        self.fleet = MEMORY.validate_json(MEMORY.dump_json(self.fleet))
        return read


MEMORY = TypeAdapter(FleetMemory)


@pytest.fixture
def host(monkeypatch):
    return Host(monkeypatch)


def counts(drives, counter):
    return [drive.counters[counter] for drive in drives]


def cabled(links, writes, own=0):
    return {"ata.199.raw": links, "write": writes, "ata.187.raw": own}


@pytest.mark.parametrize(
    ("days", "expected"),
    [
        ([cabled(40, 3), cabled(900, 80), cabled(900, 0), cabled(900, 0)], 0),
        ([cabled(0, 3), cabled(0, 80)], 80),
        ([cabled(1, 80)], 80),
        ([cabled(90, 0), cabled(90, 80)], 0),
        ([cabled(90, 0), cabled(90, 80), cabled(90, 85)], 85),
        # They go on when the link errors have stopped.
        ([cabled(40, 3), cabled(900, 80), cabled(900, 85)], 85),
        # The drive itself failed to read at the same time.
        ([cabled(900, 80, own=5)], 80),
        ([cabled(900, 80), cabled(900, 80, own=5)], 5),
    ],
)
def test_errors_are_the_cables_only_if_they_come_and_go_with_link_errors(host, days, expected):
    for day, values in enumerate([{}, *days]):
        drives = host.report(day, values, {})
    assert counts(drives, "uncorrectable_errors") == [expected, 0]
    assert drives[0].counts["zfs"]["uncorrectable_errors"] >= 80
    assert ("cable" in (drives[0].notes or "")) == (expected < 80)
    assert not host.findings


@pytest.mark.parametrize(
    ("errors", "left"),
    [
        ([14, 14, 14, 14], [0, 0, 0, 0]),
        ([5, 9, 7, 4], [0, 0, 0, 0]),
        ([6, 6], [0, 0]),
        ([6, 6, 6, 900], [0, 0, 0, 894]),
        ([14, 14, 14, 0, 0], [0] * 5),
        ([14, 14, 0, 0], None),
        ([2, 900], None),
        ([1, 500, 600], None),
        ([14], None),
    ],
)
def test_like_counts_on_all_members_are_the_hosts(host, errors, left):
    drives = host.report(0, *({"cksum": count} for count in errors))
    assert counts(drives, "checksum_errors") == (left or errors)
    assert len(host.findings) == bool(left)


def test_drives_with_bad_sectors_are_no_witnesses_against_the_host(host):
    drives = host.report(0, *[{"cksum": 9, "ata.197.raw": 16}] * 2)
    assert (counts(drives, "checksum_errors"), host.findings) == ([9, 9], [])


def test_the_hosts_finding_ends_when_the_errors_do(host):
    standing = []
    for day in (0, 10, 20):
        drives = host.report(day, *[{"cksum": 9}] * 3)
        standing.append(len(host.findings))
    assert standing == [1, 1, 0]
    assert counts(drives, "checksum_errors") == [0, 0, 0]


def spare(left):
    return {f"{NVME}.available_spare": left, f"{NVME}.available_spare_threshold": 10}


def wear(used):
    return {f"{NVME}.percentage_used": used}


def helium(level):
    return {"ata.22.value": level, "ata.22.thresh": 25}


@pytest.mark.parametrize(
    ("readings", "days_left"),
    [
        ({0: spare(100), 10: spare(90), 20: spare(80)}, 70),
        ({0: wear(10), 20: wear(40)}, 40),
        ({0: helium(100), 300: helium(100), 305: helium(75)}, 10),
        ({0: wear(10), 300: wear(30)}, None),
        ({0: helium(100), 1: helium(97), 2: helium(100)}, None),
        # It fell once, long ago.
        ({0: spare(100), 1: spare(85), 50: spare(85), 100: spare(85)}, None),
    ],
)
def test_the_days_left_follow_from_the_pace(host, readings, days_left):
    for day, values in readings.items():
        (drive,) = host.report(day, values)
    assert ("running_out" in drive.warnings) == bool(days_left)
    assert not days_left or f"about {days_left} days" in drive.notes
