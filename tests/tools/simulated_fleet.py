"""A simulated fleet whose lives follow a known power law, written out as arcconf's output."""

import datetime as dt
import itertools
from dataclasses import replace

import numpy as np

from tests.tools.outputs import Drive, arcconf_config, arcconf_log

HOSTS, SLOTS, DAYS = 19, 60, 277
FIRST_DAY = dt.date(2023, 4, 1)
SHAPE, SCALE_DAYS = 1.5, 1500
# Mean life is proportional to each counter's bucket midpoint raised to this power.
SLOPES = {"aborted_commands": -0.40, "media_errors": -0.30, "link_failures": -0.20}
BUCKETS = [(0, 1), (2, 3), (4, 7), (8, 15), (16, 31), (32, 63)]


def write_fleet(folder, seed):
    """Fill one fleet's folder of an inbox. Returns the serial numbers that failed."""
    random = np.random.default_rng(seed)
    serials = (f"SIM{number:06}" for number in itertools.count())

    def install(slot, day):
        counters, scale = {}, SCALE_DAYS
        for name, slope in SLOPES.items():
            low, high = BUCKETS[random.integers(len(BUCKETS))]
            counters[name] = int(random.integers(low, high + 1))
            scale *= ((low + high) / 2) ** slope
        drive = Drive(next(serials), slot, "SIMULATED-4000", counters=counters)
        return drive, day + int(np.ceil(scale * random.weibull(SHAPE)))

    failed, log_lines = set(), ["Date,Host,Slot,Serial Number,Reason"]
    for host in (f"store{number:02}" for number in range(HOSTS)):
        bays = [install(slot, 0) for slot in range(SLOTS)]
        ever_installed = [drive for drive, _ in bays]
        yesterday, texts = None, {}
        for day in range(DAYS):
            date = FIRST_DAY + dt.timedelta(day)
            listed, dying = [drive for drive, _ in bays], []
            for drive, last_day in bays:
                if last_day == day:
                    dying.append(drive)
                    # The controller notices half of the failures, and then loses the serial.
                    if random.random() < 0.5:
                        listed[drive.slot] = replace(drive, serial=None, is_failed=True)
                    # The operator notes the serial number or else the bay.
                    serial = drive.serial if random.random() < 0.7 else ""
                    log_lines.append(f"{date},{host},{drive.slot},{serial},failed")
            if listed != yesterday:
                with_errors = [drive for drive in ever_installed if any(drive.counters.values())]
                texts = {"config.txt": arcconf_config(listed), "log.txt": arcconf_log(with_errors)}
            yesterday = listed
            (folder / host / str(date)).mkdir(parents=True)
            for name, text in texts.items():
                (folder / host / str(date) / name).write_text(text)
            for drive in dying:
                failed.add(drive.serial)
                bays[drive.slot] = install(drive.slot, day + 1)
                ever_installed.append(bays[drive.slot][0])
    (folder / "replacements.csv").write_text("\n".join(log_lines) + "\n")
    return failed
