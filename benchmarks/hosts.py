"""Simulated hosts, whose drives give 19 kB of smartctl's JSON a day. None of these drives exist."""

import datetime as dt
import json
import random
import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from benchmarks import fleet

DRIVES_IN_A_HOST = 24
FIRST_DAY = dt.date(2025, 1, 1)

_MODELS = 6
_SHARE_WITH_GROWING_ERRORS = 0.03
_DAILY_CHANCE_OF_REPLACEMENT = 1e-4
_SELF_TESTS = 21
# A name in angle brackets differs from drive to drive, or from day to day.
_ATTRIBUTES: dict[int, tuple[str, int | str]] = {
    1: ("Raw_Read_Error_Rate", "<noise>"),
    2: ("Throughput_Performance", 96),
    3: ("Spin_Up_Time", 410),
    4: ("Start_Stop_Count", "<starts>"),
    5: ("Reallocated_Sector_Ct", "<errors>"),
    7: ("Seek_Error_Rate", "<noise>"),
    8: ("Seek_Time_Performance", 18),
    9: ("Power_On_Hours", "<hours>"),
    10: ("Spin_Retry_Count", 0),
    12: ("Power_Cycle_Count", "<starts>"),
    187: ("Reported_Uncorrect", 0),
    188: ("Command_Timeout", 0),
    192: ("Power-Off_Retract_Count", "<starts>"),
    193: ("Load_Cycle_Count", "<loads>"),
    194: ("Temperature_Celsius", "<celsius>"),
    196: ("Reallocated_Event_Count", "<errors>"),
    197: ("Current_Pending_Sector", 0),
    198: ("Offline_Uncorrectable", 0),
    199: ("UDMA_CRC_Error_Count", 0),
    241: ("Total_LBAs_Written", "<written>"),
}
_FLAGS = ("prefailure", "updated_online", "performance", "error_rate", "event_count", "auto_keep")


def write_days(inbox: Path, hosts: int, days: Iterable[int]) -> None:
    """As the collector leaves them. Days are counted from 0, and each is the same every time."""
    for day in days:
        chance = random.Random(day)
        for host in range(hosts):
            folder = inbox / fleet.NAME / f"host{host:03}" / str(FIRST_DAY + dt.timedelta(day))
            folder.mkdir(parents=True)
            for bay in range(DRIVES_IN_A_HOST):
                values = _values(host * DRIVES_IN_A_HOST + bay, day, chance)
                values["device"] = f"sd{chr(ord('a') + bay)}"
                (folder / f"smartctl-{values['device']}.json").write_text(_template() % values)


@cache
def _life(slot: int) -> tuple[int, int, float]:
    """Its first drive's hours on day 0, the day that it is replaced, and its errors a day."""
    chance = random.Random(slot)
    pace = chance.expovariate(3) if chance.random() < _SHARE_WITH_GROWING_ERRORS else 0
    return (
        chance.randrange(1000, 50_000),
        int(chance.expovariate(_DAILY_CHANCE_OF_REPLACEMENT)),
        pace,
    )


def _values(slot: int, day: int, chance: random.Random) -> dict[str, object]:
    first_hours, replaced_on, pace = _life(slot)
    is_new = day > replaced_on
    hours = 24 * (day - replaced_on) if is_new else first_hours + 24 * day
    number = 2 * slot + is_new
    return {
        "serial": f"SIM{number:07}",
        "wwn": 10**10 + number,
        "model": slot // DRIVES_IN_A_HOST % _MODELS,
        "hours": hours,
        "time": 1_735_700_400 + 86_400 * day,
        "celsius": chance.randrange(30, 40),
        "errors": 0 if is_new else int(pace * day),
        "noise": chance.randrange(10**8),
        "starts": 5 + slot % 40,
        "loads": hours // 20,
        "written": hours * 3_000_017,
        **{f"test{at}": max(hours - hours % 168 - 168 * at, 0) for at in range(_SELF_TESTS)},
    }


@cache
def _template() -> str:
    text = json.dumps(_report(), indent=2).replace("%", "%%")
    # A number stands without its quotes, unless smartctl also prints it as text.
    text = re.sub(r'(?<!"string": )(?<!_number": )"<(\w+)>"', r"<\1>", text)
    return re.sub(r"<(\w+)>", r"%(\1)s", text) + "\n"


def _report() -> dict[str, object]:
    passed = {"value": 0, "string": "Completed without error", "passed": True}
    speed = {"sata_value": 3, "string": "6.0 Gb/s", "units_per_second": 60, "bits_per_unit": 10**8}
    tests = [
        {"type": {"value": 1, "string": "Short offline"}, "status": passed}
        | {"lifetime_hours": f"<test{at}>"}
        for at in range(_SELF_TESTS)
    ]
    span = {"lba_min": 0, "lba_max": 0, "status": {"value": 0, "string": "Not_testing"}}
    return {
        "json_format_version": [1, 0],
        "smartctl": {
            "version": [7, 4],
            "argv": ["smartctl", "--json", "-a", "/dev/<device>"],
            "exit_status": 0,
        },
        "local_time": {"time_t": "<time>"},
        "device": {"name": "/dev/<device>", "type": "sat", "protocol": "ATA"},
        "model_name": "SIMULATED 16T-00<model>",
        "serial_number": "<serial>",
        "wwn": {"naa": 5, "oui": 1, "id": "<wwn>"},
        "firmware_version": "SIM1",
        "user_capacity": {"blocks": 31_251_759_104, "bytes": 16_000_900_661_248},
        "rotation_rate": 7200,
        "interface_speed": {"max": speed, "current": speed},
        "smart_support": {"available": True, "enabled": True},
        "smart_status": {"passed": True},
        "ata_smart_data": {"self_test": {"status": passed, "polling_minutes": {"short": 2}}},
        "ata_smart_attributes": {
            "revision": 16,
            "table": [_attribute(number, *given) for number, given in _ATTRIBUTES.items()],
        },
        "power_on_time": {"hours": "<hours>"},
        "power_cycle_count": "<starts>",
        "temperature": {"current": "<celsius>"},
        "ata_smart_error_log": {"summary": {"revision": 1, "count": 0}},
        "ata_smart_self_test_log": {"standard": {"revision": 1, "table": tests}},
        "ata_smart_selective_self_test_log": {"revision": 1, "table": [span] * 5},
    }


def _attribute(number: int, name: str, raw: int | str) -> dict[str, object]:
    return {
        **{"id": number, "name": name, "value": 100, "worst": 100, "thresh": 0, "when_failed": ""},
        "flags": {"value": 0, "string": "------ ", **dict.fromkeys(_FLAGS, False)},
        "raw": {"value": raw, "string": str(raw)},
    }
