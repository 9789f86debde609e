"""One more day on a real quarter: the ST4000DM000 drives of early 2018."""

import shutil
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks import real
from benchmarks.bench import Bench, Program
from benchmarks.measure import Measurement
from benchmarks.results import differing_tables
from benchmarks.rows import REAL, Row
from reliability.home import Home


def run(bench: Bench) -> Iterator[Row]:
    if bench.data is None:
        return
    quarter = real.find(bench.data, "backblaze/ST4000DM000_2018Q1.zip")
    name, content = next(real.days_in(real.find(bench.data, "backblaze/ST4000DM000_2018Q2.zip")))
    day = bench.scratch("day") / name
    day.write_bytes(content)
    homes = {program: bench.new_home(program) for program in bench.programs}

    theirs, ours = (p.run("real_quarter", home, quarter).seconds for p, home in homes.items())
    differences = differing_tables(*homes.values())
    yield Row("A quarter of 2.8 million rows, zip to warehouse", REAL, ours, theirs, differences)
    theirs, ours = (_night(bench, program, home, day).seconds for program, home in homes.items())
    yield Row("One more day on it", REAL, ours, theirs, differing_tables(*homes.values()))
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
