"""One home with a fleet of every awkward kind."""

import random

from reliability import pipeline
from tests.flow.support import csv_text, row
from tests.report.warehouses import SCRIPT

MARKUP = "<b>bold</b> &amp; %{x}"
MARKED_UP_FLEET = "<i>ours"
FORMULA = "=1+1"
DAYS = 95


def worn_readings(model, prefix, drives):
    """Drives of all ages, which fail sooner the more media errors they have."""
    chance = random.Random(prefix)
    for number in range(drives):
        hours, media = chance.randrange(100, 30_000), chance.choice([0, 0, 0, 2, 9, 40, 200])
        for today in range(DAYS):
            failure = int(chance.random() < 0.0008 * (1 + media) ** 0.6)
            serial = f"{prefix}{number}"
            yield row(
                today, serial, model=model, failure=failure, media=media, hours=hours + 24 * today
            )
            if failure:
                break


def publish_awkward_fleets(home):
    files = {
        MARKED_UP_FLEET: csv_text(
            [
                *worn_readings(SCRIPT, FORMULA, 300),
                *worn_readings(MARKUP, "B", 120),
                *worn_readings("PLAIN", "P", 90),
                *(row(today, "T", model="THIN") for today in range(DAYS)),
                "no date,X,PLAIN,1,0,0,1,0",
            ]
        ),
        "simulated": csv_text(worn_readings("M", "S", 40)),
        "one day": csv_text([row(0, "A"), row(0, "B", failure=1), row(0, "C")]),
        "no failures": csv_text(row(today, serial) for today in range(9) for serial in "AB"),
        "life table": "age_hours,failed,count\n900,1,1\n5000,1,2\n11200,1,2\n31000,0,40\n",
        "all failed": "age_hours,failed\n900,1\n5000,1\n7000,1\n11200,1\n",
        "inventory alone": "serial_number,model\nA,M\nB,M\n",
    }
    home.config.write_text(
        f'[[raid.arrays]]\nname = "{SCRIPT}"\nlayout = "raid5"\nmodel = "PLAIN"\ndrives = 4\n'
    )
    for fleet, text in files.items():
        path = home.root / ("inventory.csv" if fleet == "inventory alone" else "table.csv")
        path.write_text(text)
        pipeline.ingest(home, path, fleet)
    pipeline.refresh(home)
