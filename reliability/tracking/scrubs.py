"""A ZFS pool that has not been scrubbed for long."""

import datetime as dt
import re
from collections.abc import Iterator, Mapping

from reliability.tracking.findings import HostFinding
from reliability.tracking.memory import KnownPart

# Two monthly scrubs in a row, which may be five weeks apart, have been missed by then.
_LONGEST_WAIT = dt.timedelta(70)


def follow_scrubs(
    name: str, states: Mapping[str, str], now: KnownPart, earlier: KnownPart
) -> Iterator[HostFinding]:
    """zpool shows only the latest scan, so a resilver or a cancelled scrub hides the last scrub."""
    scan, today = states.get("scan", ""), now.last_date
    scanned = dt.date.fromisoformat(states["last scan"]) if "last scan" in states else today
    if "last scrub" in states:
        since = dt.date.fromisoformat(states["last scrub"])
        said = f"Its last scrub ended on {since}"
    elif re.match("scrub (?:repaired|completed|finished)", scan):
        # Its date is in another language.
        since, said = today, ""
    else:
        since = earlier.unscrubbed_since or scanned
        said = f"No scrub is known to have finished since {since}"
    now.unscrubbed_since = since
    is_under_way = "in progress" in scan and today - scanned <= _LONGEST_WAIT
    if today - since > _LONGEST_WAIT and not is_under_way and not now.is_stopped:
        yield HostFinding(
            now.kind, name, "unscrubbed", f"{said}, {(today - since).days:,} days ago."
        )
