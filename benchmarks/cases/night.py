"""One more day on a real quarter: the ST4000DM000 drives of early 2018."""

import shutil
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks import real
from benchmarks.bench import Bench, Program
from benchmarks.measure import Measurement
from benchmarks.rows import REAL, Row, compared
from reliability.home import Home


def run(bench: Bench) -> Iterator[Row]:
    if bench.data is None:
        return
    quarter = real.find(bench.data, "backblaze/ST4000DM000_2018Q1.zip")
    name, content = next(real.days_in(real.find(bench.data, "backblaze/ST4000DM000_2018Q2.zip")))
    day = bench.scratch("day") / name
    day.write_bytes(content)
    homes = bench.new_homes()

    runs = [program.run("real_quarter", home, quarter) for program, home in homes.items()]
    work = "A quarter of 2.8 million rows, zip to warehouse"
    yield compared(work, REAL, runs, bench.differences(homes))
    runs = [_night(bench, program, home, day) for program, home in homes.items()]
    yield compared("One more day on it", REAL, runs, bench.differences(homes))
    ours = bench.median(partial(bench.ours.run, "real_unchanged", homes[bench.ours], day)).seconds
    yield Row("`run` again, with nothing new", REAL, ours)


def _night(bench: Bench, program: Program, home: Home, day: Path) -> Measurement:
    evening = bench.scratch("evening") / "home"
    home.root.rename(evening)

    def attempt() -> Measurement:
        shutil.rmtree(home.root, ignore_errors=True)
        shutil.copytree(evening, home.root)
        return program.run("real_night", home, day)

    return bench.median(attempt)
