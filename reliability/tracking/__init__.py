"""Following drives across tools, hosts and days: who is who, what they counted, who failed.

The lake stores what the tools printed. These rules run when the warehouse is built, so mending one
mends the past too. They import no data-frame library, because `check` must answer at once.
"""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from reliability.sources.host_outputs.output import Output
from reliability.tracking.drive import Drive
from reliability.tracking.failures import LONGEST_SILENCE
from reliability.tracking.findings import HostFinding
from reliability.tracking.fleet import follow
from reliability.tracking.memory import FleetMemory, Problem

__all__ = ["Drive", "FleetMemory", "HostReading", "Problem", "follow", "read_host"]


@dataclass(frozen=True)
class HostReading:
    # Oldest first.
    days: list[tuple[dt.date, list[Drive]]]
    # The latest reading of each drive that is still in the host.
    drives: list[Drive]
    problem: Problem | None
    # Those that stand after the last report.
    findings: list[HostFinding]
    # The same, but with each array that has vanished as it was last shown.
    findings_as_shown: list[HostFinding]
    # The drives that were visibly dying, and vanished lately.
    lost: list[Drive]
    # The arrays that an earlier report showed, and of which the last says nothing.
    unheard: list[str]


def read_host(
    outputs: Iterable[Output] | Mapping[dt.date, Iterable[Output]], host: str = "localhost"
) -> HostReading:
    """One host's drives, with no lake, from its reports by day or from a single report."""
    if not isinstance(outputs, Mapping):
        report = list(outputs)
        outputs = {_day_of(report): report}
    by_day: dict[dt.date, list[Output]] = defaultdict(list)
    for day, given in outputs.items():
        for output in given:
            for date, part in _by_day(output, day).items():
                by_day[date].append(part)

    fleet = FleetMemory()
    days = [(date, follow(fleet, date, {host: by_day[date]})) for date in sorted(by_day)]
    memory = fleet.hosts.get(host)
    episodes = memory.episodes if memory else []
    standing = [each for each in episodes if not each.end_date]
    gone = {(e.finding.key, e.first_date) for e in standing if e.finding.trouble == "vanished"}
    shown = [each for each in standing if each.finding.trouble != "vanished"]
    shown += [each for each in episodes if (each.finding.key, each.end_date) in gone]
    return HostReading(
        days=[(date, followed.readings[host]) for date, followed in days],
        drives=[fleet.tracks[name].drive for name in memory.present] if memory else [],
        problem=memory.problem if memory else None,
        findings=[each.finding for each in standing],
        findings_as_shown=[each.finding for each in shown],
        unheard=[
            f"{part.kind} {name}"
            for name, part in (memory.parts.items() if memory else ())
            if part.arrays
            and not part.is_stopped
            and memory
            and part.last_date != memory.parts_date
        ],
        lost=[
            track.drive
            for track in fleet.tracks.values()
            if track.departure
            and track.departure.failure_evidence == "vanished_while_dying"
            and max(by_day) - track.departure.date <= LONGEST_SILENCE
        ],
    )


def _by_day(output: Output, day: dt.date) -> dict[dt.date, Output]:
    if not output.is_history:
        return {day: output}
    parts: dict[dt.date, Output] = {}
    for sighting in output.drives:
        date = sighting.day or day
        parts.setdefault(date, Output(tool=output.tool, is_history=True)).drives.append(sighting)
    return parts


def _day_of(report: list[Output]) -> dt.date:
    """A report comes after any history that it brings."""
    dated = (output.day for output in report if output.day and not output.is_history)
    history = (drive.day for output in report for drive in output.drives if drive.day)
    return max([max(dated, default=dt.date.today()), *history])
