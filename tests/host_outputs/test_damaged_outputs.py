"""Damaged output is refused or read. It never crashes a reader, and a cut gives no wrong value."""

import json
import random
from contextlib import suppress

import pytest

from reliability.counters import COUNTER_NAMES
from reliability.errors import InputError
from reliability.settings import Settings
from reliability.sources import host_outputs
from reliability.sources.host_outputs.inspection import rows_of
from tests.host_outputs import samples
from tests.tools.reading import read

TEXTS = {
    "ata": samples.ata_text(),
    "scsi": samples.SCSI_TEXT,
    "nvme": samples.NVME_TEXT,
    "ata json": samples.ata_json(),
    "attrlog": "".join(samples.attrlog_line(f"2024-03-0{day} 01:00:00") for day in (1, 2)),
    "ceph": samples.ceph(t20240301_000800=json.loads(samples.SCSI_JSON)),
    "zpool": samples.zpool(
        "mirror-0 DEGRADED 0 0 0",
        "  ata-EX_ZA100001 ONLINE 1234 0 1234",
        "  99 UNAVAIL 1234 0 1234  was /dev/disk/by-id/ata-EX_ZA100002",
    ),
    "mdstat": samples.mdstat(("md0 : active raid1 sdaa1[0] sdab1[1](F)", "9 blocks [2/1] [U_]")),
    "mdadm": samples.mdadm("raid1", 2, "active sync   /dev/sdaa1", "faulty   /dev/sdab1"),
    "ssacli": samples.ssacli([("ZA100001", "OK", "Power On Hours: 41000"), ("ZA100002", "Failed")]),
    "lsblk": samples.lsblk(sda="ZA100001"),
    "lsblk json": '{"blockdevices": [{"name": "sda", "size": 9, "children": [{"name": "sda1"}]}]}',
    "links": samples.links(sda="ata-EX_ZA100001"),
    "nvme-cli": samples.NVME_CLI_TEXT,
    "nvme-cli json": samples.NVME_CLI_JSON,
    "nvme-cli list": samples.NVME_CLI_LIST,
    "redfish": samples.redfish(StatusIndicator="OK", PredictedMediaLifeLeftPercent=5),
}
PATCHES = ["", "\n", " ", "9" * 30, "-", ":", ";", '"', "\u00b2", "\u0663", "\0", "(", "/", "0x"]
JSON_VALUES = [None, True, -1, 2**70, 1e308, float("nan"), "", "\u00b2", "\ud800", [], [{}], {}]
each_format = pytest.mark.parametrize("name", TEXTS)


def rows(text):
    with suppress(InputError):
        found = rows_of(read(text, samples.ATTRLOG_NAME))
        json.dumps(found, ensure_ascii=False).encode()
        return found
    return []


@each_format
def test_a_cut_anywhere_gives_no_wrong_value(name):
    text = TEXTS[name]
    keys = (*COUNTER_NAMES, "serial_number", "slot", "power_on_hours", "wear_pct")
    whole = {(key, row[key]) for row in rows(text) for key in keys}
    for length in range(0, len(text), 1 + len(text) // 800):
        cut = {(key, row[key]) for row in rows(text[:length]) for key in keys}
        assert {pair for pair in cut - whole if pair[1] is not None} == set(), length


@each_format
def test_damaged_text_never_crashes(name):
    generator = random.Random(name)
    for _ in range(100):
        lines = TEXTS[name].splitlines(keepends=True)
        lines[generator.randrange(len(lines))] = generator.choice(lines)
        text = "".join(lines)
        for _ in range(generator.randrange(5)):
            at = generator.randrange(len(text) + 1)
            text = text[:at] + generator.choice(PATCHES) + text[at + generator.randrange(9) :]
        assert all(row["source"] for row in rows(text))


def places(value):
    for key in list(value) if isinstance(value, dict) else range(len(value)):
        yield value, key
        if isinstance(value[key], dict | list):
            yield from places(value[key])


@pytest.mark.parametrize("name", [name for name, text in TEXTS.items() if text.startswith("{")])
def test_json_of_the_wrong_shape_never_crashes(name):
    generator = random.Random(name)
    for _ in range(150):
        document = json.loads(TEXTS[name])
        container, key = generator.choice(list(places(document)))
        container[key] = generator.choice(JSON_VALUES)
        assert all(row["source"] for row in rows(json.dumps(document)))


@each_format
def test_the_limits_hold(name):
    text = TEXTS[name]
    if text.startswith("{"):
        text, limit = f'{text[:-1]}, "deep": {"[" * 40}{"]" * 40}}}', "nesting"
    else:
        text, limit = text + "x" * 2000 + "\n", "line_kb"
    with pytest.raises(InputError, match=f"limits.{limit}"):
        host_outputs.read_output(
            samples.ATTRLOG_NAME, text.encode(), Settings(limits={"line_kb": 1})
        )
