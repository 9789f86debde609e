"""Twelve years of narrow daily files: ingest, publishing with 140 backtests, and one more day."""

from collections.abc import Iterator

from benchmarks import real
from benchmarks.bench import Bench
from benchmarks.rows import REBUILT, Row, compared, peak_memory
from reliability.warehouse import lake_index

_CUTOFFS = 140
_DAYS_IN_A_TRIAL = 200


def run(bench: Bench) -> Iterator[Row]:
    if bench.data is None:
        return
    days, last_day = real.years(
        bench.data, bench.work, _DAYS_IN_A_TRIAL if bench.is_small else None
    )
    homes = bench.new_homes()
    for home in homes.values():
        home.config.write_text(f"[risk]\nbacktest_cutoffs = {_CUTOFFS}\n")

    runs = [program.ingest("years_ingest", home, days) for program, home in homes.items()]
    files = lake_index.list_files(homes[bench.ours])
    size = f"{len(files):,} narrow daily files, {sum(f.rows for f in files) / 1e6:.0f} million rows"
    yield compared(f"Ingest of {size}", REBUILT, runs)

    runs = [program.run("years", home) for program, home in homes.items()]
    work = f"Publishing them, with up to {_CUTOFFS} backtests"
    yield compared(work, REBUILT, runs, bench.differences(homes))
    yield peak_memory(runs)
    night = bench.ours.run("years_night", homes[bench.ours], last_day)
    yield Row("One more day on them", REBUILT, night.seconds)
