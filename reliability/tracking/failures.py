"""When a drive has failed, and when a failure is withdrawn. docs/lives.md explains each rule."""

import datetime as dt

from reliability.evidence import State
from reliability.tracking.drive import Drive
from reliability.tracking.memory import Departure, HostDay, Track
from reliability.units import LONGEST_SILENCE_DAYS

LONGEST_SILENCE = dt.timedelta(LONGEST_SILENCE_DAYS)
# A drive is visibly dying if its damage rose by this much in this time. See docs/lives.md.
DYING_RISE, DYING_WITHIN = 8, dt.timedelta(30)

_AT_WORK = (State.ONLINE, State.REBUILDING, State.FAILING)


def is_dying(track: Track) -> bool:
    since = track.last_date - DYING_WITHIN
    return (
        track.drive.is_expected_to_fail
        or track.tally.combined.get("smart_warnings", 0) > 0
        or sum(rise for day, rise in track.rises if day > since) >= DYING_RISE
    )


def note_rebuild(drive: Drive, earlier: Drive | None, day: HostDay) -> None:
    """A spare that is now a member was rebuilt onto, even if no report fell within the rebuild."""
    before = earlier.state if earlier else State.UNKNOWN
    has_begun = drive.state is State.REBUILDING and before is not State.REBUILDING
    has_taken_over = drive.state is State.ONLINE and before is State.SPARE
    if has_begun or has_taken_over:
        day.rebuilds |= _places(drive)


def array_evidence(gone: Drive, day: HostDay) -> str | None:
    """What its array says of a member that no tool shows."""
    if gone.state in (State.SPARE, State.UNUSED):
        return None
    if is_rebuilt(gone, day):
        return "rebuilt_onto_another"
    arrays = (array for output in day.outputs for array in output.arrays)
    for array in arrays:
        is_listed = gone.name in array.members or (gone.controller and gone.slot in array.members)
        if array.name == gone.array_name and array.has_missing_member and not is_listed:
            return "missing_from_array"
    return None


def is_rebuilt(gone: Drive, day: HostDay) -> bool:
    return gone.state in _AT_WORK and not day.rebuilds.isdisjoint(_places(gone))


def _places(drive: Drive) -> set[str]:
    """Where a listing names no arrays, a rebuild on the same controller has to do."""
    array = drive.array_name and drive.array_name.partition("/span")[0]
    return set(filter(None, (array or drive.controller, drive.controller and drive.slot)))


def is_withdrawn(failure: Departure, drive: Drive, day: HostDay) -> bool:
    """Whether a drive that we took for failed is in use again, so that its risk must be shown."""
    if drive.state in _AT_WORK and drive.array_name:
        return True
    is_same_host = day.memory.first_name == day.fleet.hosts[failure.host].first_name
    # A drive that its controller or pool threw out may go on answering smartctl for months.
    if not drive.views or (is_same_host and failure.view and failure.view not in drive.views):
        return False
    if not (drive.is_expected_to_fail or any(_alerts(drive))):
        return True
    if is_same_host and drive.state is not State.UNUSED:
        return True
    # It is still sick. A few days on a test bench are no return to service.
    failure.seen_again_on = failure.seen_again_on or day.date
    return day.date - failure.seen_again_on > LONGEST_SILENCE


def _alerts(drive: Drive) -> list[int]:
    return [counts.get("smart_warnings", 0) for counts in drive.reported.values()]
