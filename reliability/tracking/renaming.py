"""Knowing a host again under a new name, so that nothing in it is counted twice."""

import copy
from collections import Counter
from collections.abc import Mapping

from reliability.tracking import serials
from reliability.tracking.drive import Drive
from reliability.tracking.join import Listing
from reliability.tracking.memory import FleetMemory, HostMemory


def memory_of_new_host(fleet: FleetMemory, host: str, today: Mapping[str, Listing]) -> HostMemory:
    """A new host that has most of another's drives, and few more, is that host renamed."""
    by_wwn = {track.drive.wwn: track for track in fleet.tracks.values() if track.drive.wwn}

    def last_hosts(drives: list[Drive]) -> Counter[str]:
        tracks = (fleet.find(d.trusted_serial) or by_wwn.get(d.wwn or "") for d in drives)
        return Counter(track.host for track in tracks if track)

    drives = today[host].drives
    for old_name, shared in last_hosts(drives).most_common(1):
        old = fleet.hosts[old_name]
        had = [fleet.tracks[name].drive for name in old.present]
        # If the old host reports without them, the drives were moved.
        is_left_behind = old_name in today and last_hosts(today[old_name].drives)[old_name] < shared
        if 2 * shared > max(_count_known(had), _count_known(drives)) and not is_left_behind:
            memory = copy.deepcopy(old)
            memory.renamed_to, old.renamed_to = None, host
            for track in fleet.tracks.values():
                track.host = host if track.host == old_name else track.host
            return memory
    return HostMemory(host)


def _count_known(drives: list[Drive]) -> int:
    """The living drives that could be recognised on another host."""
    return sum(
        bool(drive.wwn or (drive.trusted_serial and not serials.is_made_up(drive.name)))
        for drive in drives
        if not drive.is_failed
    )
