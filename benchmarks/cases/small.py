"""One host with four drives: the first run, a run with nothing new, and the quick commands."""

from collections.abc import Iterator

from benchmarks import simulated
from benchmarks.bench import Bench
from benchmarks.rows import SIMULATED, Row, compared


def run(bench: Bench) -> Iterator[Row]:
    inbox, homes = simulated.write_inbox(bench.scratch("inbox")), bench.new_homes()
    runs = bench.medians(lambda program: program.run("small", bench.new_home(program), inbox))
    work = "First `run` of a host with four drives"
    yield compared(work, SIMULATED, runs, bench.differences(homes))
    runs = bench.medians(lambda program: program.run("unchanged", homes[program], inbox))
    yield compared("`run` again, with nothing new", SIMULATED, runs)
    yield compared("`--help`", "", bench.medians(lambda p: p.command("help", "--help")))
    runs = bench.medians(lambda p: p.command("status", "status", "--home", homes[p].root))
    yield compared("`status`", SIMULATED, runs)
    reports = sorted(inbox.glob("*/*/*/smartctl-sdb.json"))
    runs = bench.medians(lambda program: program.command("check", "check", reports[-1]))
    yield compared("`check` of one drive", SIMULATED, runs)
