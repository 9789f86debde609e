"""A month with a day that lacks 90 % of its drives, from the lake to the warehouse."""

from collections.abc import Iterator

from benchmarks.bench import Bench, link_lake
from benchmarks.measure import Measurement
from benchmarks.results import differing_tables
from benchmarks.rows import SIMULATED, Row

_CLEAN = "a clean month"


def run(bench: Bench) -> Iterator[Row]:
    archives = bench.archives
    homes = {program: bench.new_home(program) for program in bench.programs}
    for program, home in homes.items():
        program.ingest("month", home, archives.month)
    clean_home = bench.new_home(bench.ours, "clean")
    link_lake(homes[bench.ours], clean_home)
    for program, home in homes.items():
        program.ingest("partial_day", home, archives.partial_day)

    clean = bench.ours.run("clean_month", clean_home)
    theirs, ours = (program.run("partial_month", home) for program, home in homes.items())
    work, differences = (
        "A month with a partial day, lake to warehouse",
        differing_tables(*homes.values()),
    )
    yield Row(work, SIMULATED, ours.seconds, theirs.seconds, differences)
    yield Row("", "", ours.seconds, clean.seconds, against=_CLEAN)
    yield Row("Of that, reducing days to spells", SIMULATED, _reducing(ours), _reducing(theirs))
    yield Row("", "", _reducing(ours), _reducing(clean), against=_CLEAN)


def _reducing(run: Measurement) -> float:
    return run.seconds_in("int_monthly_spells") + run.seconds_in("int_joined_spells")
