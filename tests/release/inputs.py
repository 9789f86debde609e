"""Writes simulated inputs of every kind into the present folder.

Run it on release 1's code. The writers that it imports are then that release's too, so no later
change can alter the files.
"""

import datetime as dt
import gzip
import shutil
from dataclasses import replace
from pathlib import Path

import openpyxl
import polars as pl

from reliability import bundled
from reliability.sources.simulated import write_fleet
from tests.flow.support import row, write_archive
from tests.tools import outputs
from tests.tools.outputs import Drive
from tests.tools.site import Site

DAYS = 12
TABLES = {
    "readings.csv": "date,serial,model,media_errors,power_on_hours,failed\n"
    "2024-03-01,R1,EX1,0,100,0\n2024-03-02,R1,EX1,4,124,0\n"
    "2024-03-01,R2,EX1,9,500,0\n2024-03-02,R2,EX1,30,524,1\n",
    "replacements.csv": "Replaced on,Old S/N,New S/N,Server,Bay,Reason\n"
    "2024-03-14,I1,I8,nas-1,1,bad sectors\n2024-05-02,I2,I9,nas-1,2,capacity upgrade\n",
    "lives.csv": "age_hours,failed,count,entry_hours,model,temperature\n"
    "11200,1,1,0,EX2,40\n26300,1,2,8000,EX2,30\n19000,1,1,0,EX2,35\n23000,1,1,100,EX2,40\n"
    "31000,0,40,8000,EX2,30\n28000,0,9,0,EX2,40\n",
    "not-a-table.csv": "colour,shape\nred,round\n",
    "data/config.toml": "[spares]\nservice_level_pct = 99\n\n[raid]\nrepair_days = 2\n\n"
    '[[raid.arrays]]\nname = "listed"\nlayout = "17+3"\nmodel = "SIMULATED-4T"\n',
}


def drives_on(day, host):
    """One drive worsens, one fails and is replaced, and one is taken out while healthy."""
    drives = [Drive(f"{host.upper()}000{n}", n, hours=9000 + 24 * day) for n in range(5)]
    drives[0] = replace(drives[0], counters={"media_errors": 3 * day})
    if day == 5:
        drives[1] = replace(drives[1], is_failed=True, counters={"media_errors": 40})
    if day > 5:
        drives[1] = Drive(f"{host.upper()}0009", 1, hours=24 * (day - 5))
    return drives if day < 8 else drives[:4]


def write_inbox(site):
    for day in range(1, DAYS + 1):
        drives = drives_on(day, "adaptec")
        config, log = outputs.arcconf_config(drives, level="6"), outputs.arcconf_log(drives)
        site.write(day, "adaptec", config=config, log=log)
        listing = outputs.storcli(drives_on(day, "broadcom"))
        topology = outputs.storcli_topology("RAID5", [range(4)])
        site.write(day, "broadcom", listing=listing, topology=topology)
        site.write(day, "megaraid", listing=outputs.megacli(drives_on(day, "megaraid")))
        smart = {f"sd{d.slot}": outputs.smartctl(d) for d in drives_on(day, "plain")}
        # A model with errors and no failure.
        smart["sd0"] = smart["sd0"].replace("EX4000NM01", "EX8000NM01")
        site.write(day, "plain", **{name: smart[name] for name in ("sd0", "sd2", "sd3")})
        # With no controller to call it failed. A fleet of its own keeps the others' results apart.
        site.write(day, "hba", fleet="unconfirmed", sd1=smart["sd1"], sd2=smart["sd2"])
    site.write(3, "megaraid", cut=outputs.storcli(drives)[:200])


def write_dirty_archive():
    rows = [row(day, serial) for day in range(4) for serial in "ABC"]
    rows += [row(0, "PACKED", aborted=4295032833), row(1, "PACKED", failure=1, media=8)]
    rows += [row(0, "RESET", capacity=-1), row(1, "RESET", hours=0), row(2, "")]
    write_archive(Path("dirty.zip"), rows)


def write_inventory():
    book = openpyxl.Workbook()
    book.active.append(["Serial", "Model", "Installed", "Host", "Slot", "Array", "Layout"])
    for slot in range(1, 5):
        book.active.append([f"I{slot}", "EX3", dt.date(2021, 1, slot), "nas-1", slot, "a", "raid5"])
    book.save("inventory.xlsx")


if __name__ == "__main__":
    # A user may have copied any suite into the home, where it replaces ours.
    shutil.copytree(bundled.EXPECTATIONS, "data/expectations")
    for name, text in TABLES.items():
        Path(name).write_text(text)
    Path("readings.csv.gz").write_bytes(gzip.compress(TABLES["readings.csv"].encode()))
    pl.read_csv("lives.csv").write_parquet("lives.parquet")
    write_fleet(Path("daily"), days=130)
    write_inbox(Site(Path("data/inbox")))
    write_dirty_archive()
    write_inventory()
