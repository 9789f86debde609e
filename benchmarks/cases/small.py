"""One host with four drives: the first run, a run with nothing new, and the quick commands."""

from collections.abc import Iterator
from functools import partial

from benchmarks import simulated
from benchmarks.bench import Bench, Program
from benchmarks.measure import Measurement
from benchmarks.results import differing_tables
from benchmarks.rows import SIMULATED, Row


def run(bench: Bench) -> Iterator[Row]:
    inbox = simulated.write_inbox(bench.scratch("inbox"))
    homes = {program: bench.new_home(program) for program in bench.programs}

    def first_run(program: Program) -> Measurement:
        return program.run("small", bench.new_home(program), inbox)

    theirs, ours = (bench.median(partial(first_run, program)).seconds for program in homes)
    differences = differing_tables(*homes.values())
    yield Row("First `run` of a host with four drives", SIMULATED, ours, theirs, differences)

    theirs = bench.release_1.run("unchanged", homes[bench.release_1], inbox).seconds
    ours = bench.median(partial(bench.ours.run, "unchanged", homes[bench.ours], inbox)).seconds
    yield Row("`run` again, with nothing new", SIMULATED, ours, theirs)

    theirs, ours = (bench.median(partial(p.command, "help", "--help")).seconds for p in homes)
    yield Row("`--help`", "", ours, theirs)
    theirs, ours = (
        bench.median(partial(program.command, "status", "status", "--home", home.root)).seconds
        for program, home in homes.items()
    )
    yield Row("`status`", SIMULATED, ours, theirs)
