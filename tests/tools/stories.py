"""Small simulated fleets, each with one thing that must not be misread. All last six days."""

import json
import random
from dataclasses import replace

from tests.host_outputs.samples import BANNER
from tests.tools.outputs import (
    RULE,
    Drive,
    arcconf_config,
    attribute,
    smartctl,
    smartctl_document,
    storcli,
)
from tests.tools.simulated_hosts import smartctl_io_error, storcli_in_states, topology

DAYS = range(1, 7)
A, B, C, SPARE = (Drive(f"ZS00000{name}", slot) for slot, name in enumerate("ABCS"))
UNHEALTHY = {"smart_status": {"passed": False}}
STORIES = {}


def story(tell):
    STORIES[tell.__name__] = tell
    return tell


def on(day, drive, **counters):
    return replace(drive, hours=20_000 + 24 * day, counters=counters)


def behind(drive, **fields):
    return smartctl(drive, "/dev/bus/0", f"megaraid,{drive.slot + 8}", **fields)


def attributes(*table):
    return {"ata_smart_attributes": {"table": list(table)}}


def volume(device, model):
    fields = {"serial_number": f"00a1b2c3d4e5f600000000{device[-1]}", "scsi_model_name": model}
    return smartctl_document(device, smart_support={"available": False}, **fields)


@story
def controller_counts_nothing(write):
    alone = Drive("ZS0ALONE")
    for day in DAYS:
        sick = {"media_errors": 1400 + 100 * day}
        write(
            day, a=storcli([A, C]), b=behind(on(day, A)), c=behind(on(day, C, **sick), **UNHEALTHY)
        )
        write(day, "store2", a=smartctl(on(day, alone, **sick), **UNHEALTHY))


@story
def reboot(write):
    for day in DAYS:
        write(day, a=storcli([A, on(day, C, media_errors=70 * day * (day < 4))]))


@story
def smartraid(write):
    def card(drive, hard, predictive):
        counts = {"Hard Read Errors": hard, "Hard Write Errors": 0, "Media Failures": 0}
        lines = "".join(f"         {key:<35}: {count}\n" for key, count in counts.items())
        block = f"      {RULE}\n      Device Error Counters\n      {RULE}\n{lines}"
        block += f"         {'Predictive Failures':<35}: {predictive}\n"
        return arcconf_config([drive]).replace("      Device #99", f"{block}      Device #99")

    for day in DAYS:
        write(day, a=card(C, 400 * day, 10))
        write(day, "store2", a=card(A, 0, 0))


@story
def smart_alert(write):
    listing = json.loads(storcli([A, C]))
    details = listing["Controllers"][0]["Response Data"]["Drive /c0/e252/s2 - Detailed Information"]
    details["Drive /c0/e252/s2 State"]["S.M.A.R.T alert flagged by drive"] = "Yes"
    for day in DAYS:
        write(day, a=json.dumps(listing))


@story
def wear(write):
    def nvme(drive, used, spare):
        log = {"percentage_used": used, "available_spare": spare, "available_spare_threshold": 10}
        log |= {"critical_warning": 0, "media_errors": 0}
        return smartctl(drive, **attributes(), nvme_smart_health_information_log=log)

    for day in DAYS:
        write(day, a=nvme(on(day + 500, A), 3, 100), c=nvme(on(day, C), 145, 11))


@story
def no_error_count(write):
    for day in DAYS:
        ssd = replace(on(day, A), model="INTEL SSDSC2CW240A3")
        write(
            day,
            a=smartctl(ssd, **attributes(attribute(5, 0), attribute(187, 123_456_789 + day))),
            c=smartctl(on(day, C, media_errors=16)),
        )


@story
def stopped_clock(write):
    for day in DAYS:
        clock = attributes(attribute(9, 22_700 + 24 * (day - 1), name="Power_On_Hours"))
        write(day, a=smartctl(replace(A, hours=0), **clock))


@story
def hot_spare(write):
    for day in DAYS:
        third = [(C, "Onln")] if day < 4 else []
        spare = (SPARE, "GHS" if day < 4 else "Rbld" if day < 6 else "Onln")
        drives = [(A, "Onln"), (B, "Onln"), *third, spare]
        members = [(drive.slot, state) for drive, state in drives if state != "GHS"]
        write(day, a=storcli_in_states(drives), b=topology(members))


@story
def death_without_a_controller(write):
    for day in DAYS:
        if day < 3:
            third = smartctl(on(day, C), **(UNHEALTHY if day == 2 else {}))
        elif day < 5:
            third = smartctl_io_error("/dev/sdc")
        else:
            third = smartctl(Drive("ZS000NEW", 2, hours=24 * (day - 4)))
        write(day, a=smartctl(on(day, A)), c=third)


@story
def slot_error(write):
    for day in DAYS:
        listing = json.loads(storcli([A, B, C][: 3 if day < 4 else 2]))
        if day >= 4:
            error = {"Drive": "/c0/e252/s2", "Status": "Failure", "ErrCd": 46, "ErrMsg": "-"}
            status = {"Status": "Failure", "Detailed Status": [error]}
            listing["Controllers"][0]["Command Status"] |= status
        members = [(0, "Onln"), (1, "Onln"), (2, "Onln" if day < 4 else "Failed")]
        write(day, a=json.dumps(listing), b=topology(members))


@story
def bad_for_a_day(write):
    for day in DAYS:
        drives = [A, B, on(day, C, media_errors=300 * max(day - 3, 0))]
        write(day, a=storcli_in_states([(d, "UBad" if day == 3 else "Onln") for d in drives]))


@story
def silent_host(write):
    for day in (1, 2, 3):
        write(day, "gone", b=smartctl(on(day, B)), c=smartctl(on(day, C, media_errors=400 * day)))
    for day in (1, 2, 3, 60, 120, 181):
        write(day, a=smartctl(on(day, A)))


@story
def only_volumes(write):
    models = ["HP LOGICAL VOLUME", "HPE MR216i-a Gen10+", "Intel RS3DC040", "AVAGO MR9361-8i"]
    for day in DAYS:
        write(day, **{f"s{n}": volume(f"/dev/sd{'abcd'[n]}", m) for n, m in enumerate(models)})


@story
def old_smartctl(write):
    refusal = (
        f"{BANNER}=======> UNRECOGNIZED OPTION: json\n\nUse smartctl -h to get a usage summary\n"
    )
    for day in DAYS:
        write(day, a=storcli([A, B, C][: 3 if day < 3 else 2]), b=refusal)


@story
def two_luns(write):
    for day in DAYS:
        halves = {
            f"s{number}{lun}": smartctl(
                replace(on(day, drive), wwn=f"0x6000c500a1b2c3d{number}000{lun}000000000000"),
                f"/dev/sd{'abcd'[2 * number + lun]}",
            )
            for number, drive in enumerate((A, B))
            for lun in (0, 1)
        }
        write(day, **halves)


@story
def spellings(write):
    for day in DAYS:
        write(day, a=smartctl(replace(A, model="ST12000NM001G-2MV103")))
        write(day, "store2", a=arcconf_config([replace(B, model="ST12000NM001G-2MV103")]))
        write(day, "store3", a=storcli([replace(C, model="ST12000NM001G")]))


@story
def small_data_drives(write):
    for day in DAYS:
        write(day, a=smartctl(on(day, A), user_capacity={"bytes": 900 * 10**9}))


@story
def second_source(write):
    """Each drive has a twin, which a source that counts no damage sees too."""
    chance = random.Random(12)
    for pair in range(12):
        start, rise = chance.choice([0, 1, 8, 500]), chance.choice([0, 0, 1, 30])
        for day in DAYS:
            damage = {"media_errors": start + rise * day}
            for twin in ("ONE", "TWO"):
                drive = Drive(f"{twin}{pair:05}")
                files = {"controller": storcli([on(day, drive)]), "smart": behind(on(day, drive))}
                if pair % 2:
                    source, shown = "controller", storcli([on(day, drive, **damage)])
                else:
                    source, shown = "smart", behind(on(day, drive, **damage))
                write(day, drive.serial, **(files if twin == "TWO" else {}) | {source: shown})
