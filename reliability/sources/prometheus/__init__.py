"""Drives' readings from the series that a Prometheus server has kept."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

from reliability.progress import track
from reliability.sources.host_outputs.output import Output
from reliability.sources.prometheus.exporters import IDENTITIES, SIGNS
from reliability.sources.prometheus.polls import DayReader, start_ms
from reliability.sources.prometheus.server import Server

__all__ = ["FIRST_POSSIBLE_DAY", "IDENTITIES", "read_months"]

# No server has anything older: this is the year of Prometheus's first public release.
FIRST_POSSIBLE_DAY = dt.date(2015, 1, 1)


def read_months(
    server: Server, host_label: str, first_day: dt.date, last_day: dt.date
) -> Iterator[dict[str, list[Output]]]:
    """Each month's reports by host, oldest month first. A day without scrapes has no report."""
    span = (first_day + dt.timedelta(n) for n in range((last_day - first_day).days + 1))
    months = [list(days) for _, days in groupby(span, lambda day: day.month)]
    months = [days for days in months if _has_drives(server, days)]
    reader = DayReader(server, host_label)
    with track(f"Reading {server.address}", sum(map(len, months))) as advance:
        for days in months:
            reports = defaultdict(list)
            for day in days:
                for host, output in reader.read(day).items():
                    # Apart, as a file that could not be read, so that no drive is retired for it.
                    if output.tool_error:
                        reports[host].append(
                            Output(output.tool, day=day, tool_error=output.tool_error)
                        )
                    reports[host].append(replace(output, tool_error=None))
                advance(1)
            # The index reaches a little outside a month, so one may turn out to be empty.
            if reports:
                yield reports


def _has_drives(server: Server, days: list[dt.date]) -> bool:
    span = start_ms(days[0]), start_ms(days[-1] + dt.timedelta(1))
    return bool(server.label_values("__name__", server.selector(SIGNS), *span))
