"""Brings a lake of an earlier format up to date, as far as the home's own inbox allows."""

import logging

from reliability.home import Home
from reliability.settings import Settings
from reliability.sources import inbox
from reliability.sources.context import ReadContext
from reliability.warehouse import lake, lake_index

log = logging.getLogger(__name__)


def migrate(home: Home, settings: Settings) -> None:
    """Read again each host's day that is stored in format 1 and is still in the inbox.

    Each day is replaced by one rename, and a build reads days of both formats. So this may be
    killed at any point, and the next run goes on with what is left.
    """
    if not home.inbox.is_dir():
        return
    files = lake_index.list_files(home)
    old = {(f.fleet, f.origin, f.day) for f in files if f.is_of_host and f.kind == "readings"}
    # Of a host that showed no drive, format 1 kept only notes.
    hosts = {(f.fleet, f.origin) for f in files if f.origin.startswith("host-")}
    old |= {(*host, None) for host in hosts - {(f.fleet, f.origin) for f in files if f.day}}
    if not old:
        return
    with lake.open_writer(home) as writer:
        entries = inbox.read_again(home.inbox, old, ReadContext(settings, stored=writer))
        if staged := [writer.stage(entry) for entry in entries]:
            summary = writer.commit(staged)
            log.info("Read the inbox again, for detail that version 1.0 did not keep: %s", summary)
