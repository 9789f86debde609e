"""The commands that must answer at once."""

from collections.abc import Iterator
from functools import partial

from benchmarks.bench import Bench, Result, duration
from benchmarks.inputs import LONGEST_MULTIPLE
from benchmarks.measure import median_run, our_command
from reliability.home import Home
from reliability.warehouse import lake_index

_TARGET_SECONDS = 0.5


def run(bench: Bench) -> Iterator[Result]:
    home = Home(bench.scratch("home"))
    bench.inputs.fill_lake(home, LONGEST_MULTIPLE)
    # This also writes the lake's index, as a run does.
    days = len(lake_index.list_files(home))
    commands = {
        "`--help`": partial(bench.measure, "help", our_command("--help")),
        f"`status` on {days} days": partial(
            bench.measure, "status", our_command("status", "--home", home.root)
        ),
    }
    for work, command in commands.items():
        seconds = median_run(command, 3 * bench.repeats).seconds
        target = f"under {duration(_TARGET_SECONDS)}"
        yield Result(work, duration(seconds), target, seconds < _TARGET_SECONDS)
