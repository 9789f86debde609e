"""Days with one row each to repair or reject, from the zip to the lake."""

import zipfile
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from benchmarks import real
from benchmarks.bench import Bench
from benchmarks.results import differing_days
from benchmarks.rows import REAL, SIMULATED, Row, compared
from benchmarks.simulated import DIRTY_DAYS, spoil_one_row


def run(bench: Bench) -> Iterator[Row]:
    work = f"Ingest of {DIRTY_DAYS} days with a bad row each"
    archives = bench.archives
    size = f"{bench.drives:,} drives"
    yield from _compare(
        bench, f"{work}, {size}", SIMULATED, archives.clean_days, archives.dirty_days
    )
    if bench.data is None:
        return
    folder = bench.scratch("days")
    days = real.days_in(real.find(bench.data, "backblaze/fleet_2013_40_days.zip"))
    with (
        zipfile.ZipFile(folder / "clean.zip", "w", zipfile.ZIP_DEFLATED) as clean,
        zipfile.ZipFile(folder / "dirty.zip", "w", zipfile.ZIP_DEFLATED) as dirty,
    ):
        for number, (name, content) in enumerate(islice(days, DIRTY_DAYS)):
            clean.writestr(name, content)
            dirty.writestr(name, spoil_one_row(content, number))
    work += ", the fleet of 2013"
    yield from _compare(bench, work, REAL, folder / "clean.zip", folder / "dirty.zip")


def _compare(bench: Bench, work: str, data: str, clean: Path, dirty: Path) -> Iterator[Row]:
    ours, homes = bench.ours, bench.new_homes()
    quick = bench.median(lambda: ours.ingest("clean_days", bench.new_home(ours), clean))
    runs = bench.medians(lambda p: p.ingest("dirty_days", bench.new_home(p), dirty))
    yield Row(work, data, runs[0].seconds, quick.seconds, against="clean days")
    if bench.release:
        yield compared("", "", runs, differing_days(*homes.values()))
