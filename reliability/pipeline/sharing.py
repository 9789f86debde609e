"""Sharing the load of the inbox among machines, by groups of hosts.

A load of the whole inbox must follow. It knows the groups' days by their bytes and does not parse
them again, and it takes what they left: tables, late days, and the hosts of a group that failed.
"""

import logging
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import astuple, replace

from reliability.home import Home
from reliability.pipeline import workers
from reliability.progress import track
from reliability.settings import load_settings
from reliability.sources import inbox
from reliability.sources.context import ReadContext
from reliability.sources.stamps import Stamps
from reliability.warehouse import lake
from reliability.warehouse.lake import IngestSummary
from reliability.words import counted

log = logging.getLogger(__name__)

# Starting a task takes about as long as reading this many hosts' days.
_FEWEST_DAYS_IN_A_GROUP = 100
# Each group writes the day's file of the lake anew, one after another.
_MOST_GROUPS = 8

# Each host as its fleet and its name.
Group = Sequence[Sequence[str]]


def host_groups(home: Home) -> list[Group]:
    """Of the hosts with days to read. None, if there are too few to be worth sharing."""
    with _reading(home) as (_, context):
        days = inbox.unread_days(home.inbox, context)
    count = min(sum(days.values()) // _FEWEST_DAYS_IN_A_GROUP, len(days), _MOST_GROUPS)
    busiest_first = [[host.fleet, host.name] for host in sorted(days, key=lambda h: -days[h])]
    log.info("%s of %s to read.", counted(sum(days.values()), "day"), counted(len(days), "host"))
    return [busiest_first[start::count] for start in range(count)] if count > 1 else []


def ingest_group(home: Home, hosts: Group) -> IngestSummary:
    wanted = {(fleet, name, None) for fleet, name in hosts}
    with _reading(home) as (writer, context):
        jobs, staged = inbox.plan_again(home.inbox, wanted, context), []
        with track(f"Reading {counted(len(hosts), 'host')}", len(jobs)) as advance:
            for job in jobs:
                staged += writer.stage_all(job())
                advance(1)
        summary = writer.commit(staged)
    log.info("%s: %s", counted(len(hosts), "host"), summary)
    return summary


def together(groups: Iterable[IngestSummary], whole: IngestSummary) -> IngestSummary:
    """As one load would have counted. The last found the groups' days in the lake."""
    total = IngestSummary(*map(sum, zip(*map(astuple, (*groups, whole)), strict=True)))
    shared_rows = total.rows - whole.rows + total.rejected_rows - whole.rejected_rows
    return replace(
        total,
        unchanged_days=max(whole.unchanged_days - (total.days - whole.days), 0),
        duplicate_rows=max(whole.duplicate_rows - shared_rows, 0),
    )


@contextmanager
def _reading(home: Home) -> Iterator[tuple[lake.LakeWriter, ReadContext]]:
    """The stamps are only read, so that no two tasks write them."""
    settings, stamps = load_settings(home), Stamps.of_inbox(home, home.inbox)
    with lake.open_writer(home) as writer, workers.pool() as run_all:
        yield writer, ReadContext(settings, None, writer, run_all, stamps)
