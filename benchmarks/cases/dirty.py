"""Days with one row each to repair or reject, from the zip to the lake."""

import zipfile
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from benchmarks import real
from benchmarks.bench import Bench
from benchmarks.results import differing_days
from benchmarks.rows import REAL, SIMULATED, Row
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
    def ours(label: str, archive: Path) -> float:
        program = bench.ours
        return bench.median(lambda: program.ingest(label, bench.new_home(program), archive)).seconds

    their_home, our_home = map(bench.new_home, bench.programs)
    theirs = bench.release_1.ingest("dirty_days", their_home, dirty).seconds
    clean_seconds, seconds = ours("clean_days", clean), ours("dirty_days", dirty)
    yield Row(work, data, seconds, theirs, differing_days(their_home, our_home))
    yield Row("", "", seconds, clean_seconds, against="clean days")
