"""A month with a day that lacks 90 % of its drives, from the lake to the warehouse."""

from collections.abc import Iterator

from benchmarks.bench import Bench, link_lake
from benchmarks.measure import Measurement
from benchmarks.rows import SIMULATED, Row, compared

_CLEAN = "a clean month"


def run(bench: Bench) -> Iterator[Row]:
    archives = bench.archives
    homes = bench.new_homes()
    for program, home in homes.items():
        program.ingest("month", home, archives.month)
    clean_home = bench.new_home(bench.ours, "clean")
    link_lake(homes[bench.ours], clean_home)
    for program, home in homes.items():
        program.ingest("partial_day", home, archives.partial_day)

    clean = bench.ours.run("clean_month", clean_home)
    runs = [program.run("partial_month", home) for program, home in homes.items()]
    work = "A month with a partial day, lake to warehouse"
    yield Row(work, SIMULATED, runs[0].seconds, clean.seconds, against=_CLEAN)
    if bench.release:
        yield compared("", "", runs, bench.differences(homes))
    work = "Of that, reducing days to spells"
    yield Row(work, SIMULATED, _reducing(runs[0]), _reducing(clean), against=_CLEAN)


def _reducing(run: Measurement) -> float:
    return run.seconds_in("int_monthly_spells") + run.seconds_in("int_joined_spells")
