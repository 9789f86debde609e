"""Hosts of 24 drives: a month of 400, also against `json.load`, and a year of 40."""

import shutil
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from benchmarks import hosts
from benchmarks.bench import Bench, Program
from benchmarks.measure import Measurement, measure
from benchmarks.rows import SIMULATED, Row, compared
from reliability.home import Home
from reliability.warehouse import lake_index

_EARLY_NIGHT = 11
_LOAD_JSON = Path(__file__).parents[1] / "peers" / "load_json.py"
# A folder that has just changed is read again at the next load, as it may change unseen.
_SETTLING_SECONDS = 2


@dataclass
class _Site:
    """An inbox that fills as the days go by, and each program's home."""

    bench: Bench
    hosts: int
    days: int = 0
    inbox: Path = field(init=False)
    homes: dict[Program, Home] = field(init=False)

    def __post_init__(self) -> None:
        self.inbox, self.homes = self.bench.scratch("inbox"), self.bench.new_homes()

    @property
    def home(self) -> Home:
        return self.homes[self.bench.ours]

    def fill(self, days: int) -> None:
        hosts.write_days(self.inbox, self.hosts, range(self.days, days))
        self.days = days
        time.sleep(_SETTLING_SECONDS)

    def run(self, label: str) -> list[Measurement]:
        name = f"hosts_{self.hosts}_{label}_{self.days}"
        return [program.run(name, home, self.inbox) for program, home in self.homes.items()]

    def night(self, day: int) -> list[Measurement]:
        self.fill(day - 1)
        self.run("until")
        self.fill(day)
        return self.run("night")

    def drop_release(self) -> None:
        """It reads the whole inbox at every run, which would take hours."""
        self.homes = {self.bench.ours: self.home}

    def __str__(self) -> str:
        return f"{self.days} days of {self.hosts} hosts"


def run(bench: Bench) -> Iterator[Row]:
    site = _Site(bench, 4 if bench.is_small else 400)
    yield from _one_day(bench, site)
    early = site.night(_EARLY_NIGHT)
    yield compared(f"One more night, with {site}", SIMULATED, early, bench.differences(site.homes))
    yield from _rebuilds(bench, site)
    yield from _later(site, early[0], 14 if bench.is_small else 30)

    site = _Site(bench, 2 if bench.is_small else 40)
    site.drop_release()
    yield from _later(site, site.night(_EARLY_NIGHT)[0], 40 if bench.is_small else 365)


def _one_day(bench: Bench, site: _Site) -> Iterator[Row]:
    site.fill(1)
    command, log = [sys.executable, _LOAD_JSON, site.inbox], bench.work / "logs" / "load_json.log"
    loop = bench.median(lambda: measure(command, log))
    runs = bench.medians(lambda p: p.ingest("hosts_day", bench.new_home(p, "day"), site.inbox))
    work = f"Ingest of one day, {site.hosts * hosts.DRIVES_IN_A_HOST:,} reports"
    yield Row(work, SIMULATED, runs[0].seconds, loop.seconds, against="a loop of `json.load`")
    if bench.release:
        yield compared("", "", runs)


def _rebuilds(bench: Bench, site: _Site) -> Iterator[Row]:
    yield compared(f"`run` with nothing new, with {site}", SIMULATED, site.run("unchanged"))
    forced, rebuilt = [], []
    for program, home in site.homes.items():
        command = ("--verbose", "run", "--force", "--home", home.root)
        forced.append(program.command("hosts_forced", *command))
        # What an upgrade outdates, but for dbt's parse, which costs the same for any history.
        shutil.rmtree(home.work / "hosts")
        home.working_database.unlink()
        rebuilt.append(program.command("hosts_rebuilt", *command))
    yield compared(f"The rebuild after an upgrade, with {site}", SIMULATED, rebuilt)
    a_day = [(a.seconds - b.seconds) / site.days for a, b in zip(rebuilt, forced, strict=True)]
    yield Row(
        "Of that, for each stored day", SIMULATED, a_day[0], a_day[1] if bench.release else None
    )

    other = Home(bench.scratch("other_readers"))
    shutil.copytree(site.home.lake, other.lake)
    again = bench.with_a_changed_reader().run("hosts_read_again", other)
    seconds = again.seconds_until("Building lives") / site.days
    yield Row("More for each day, if the upgrade changes a reader", SIMULATED, seconds)


def _later(site: _Site, early: Measurement, day: int) -> Iterator[Row]:
    site.drop_release()
    (night,) = site.night(day)
    work = f"One more night, with {site}"
    yield Row(work, SIMULATED, night.seconds, early.seconds, against=f"day {_EARLY_NIGHT}")
    unchanged = site.bench.median(lambda: site.run("unchanged")[0])
    note = f"{len(lake_index.list_files(site.home)):,} files in the lake"
    yield Row(f"`run` with nothing new, with {site}", SIMULATED, unchanged.seconds, note=note)
