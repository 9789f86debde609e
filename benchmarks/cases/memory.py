"""The longest history again, with a lower `memory_gb`."""

from collections.abc import Iterator

from benchmarks.bench import Bench, Result, duration, peak_memory
from benchmarks.inputs import LONGEST_MULTIPLE
from reliability.home import Home

_MEMORY_GB = 2.5


def run(bench: Bench) -> Iterator[Result]:
    home = Home(bench.scratch("home"))
    bench.inputs.fill_lake(home, LONGEST_MULTIPLE)
    home.config.write_text(f"memory_gb = {_MEMORY_GB}\n")
    ours = bench.ours("memory", "run", home)
    work = f"10x with `memory_gb = {_MEMORY_GB}`"
    yield peak_memory(work, ours, _MEMORY_GB)
    yield Result(f"Lake to published warehouse, {work}", duration(ours.seconds))
