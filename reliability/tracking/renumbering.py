"""Knowing an array again under a new name. md and controllers are numbered anew at boot."""

from collections.abc import Mapping
from dataclasses import replace

from reliability.tracking.memory import HostMemory, KnownPart


def follow_names(memory: HostMemory, today: Mapping[str, KnownPart]) -> None:
    """Give the known parts and their open findings the names that their members have today."""
    known = memory.parts
    pairs = [
        # A name stays while any member does. Else the most members in common decide.
        (was == now and bool(common or not old.has_serials), len(common), was, now)
        for was, old in known.items()
        for now, new in today.items()
        if (common := old.places & new.places) or was == now
    ]
    names: dict[str, str] = {}
    for _, _, was, now in sorted(pairs, reverse=True):
        if was not in names and now not in names.values():
            names[was] = now
    # One that is gone gives way to the array that has taken its name.
    for was in (known.keys() - names.keys()) & today.keys():
        names[was] = f"{was}@{known[was].last_date}"
    names = {was: now for was, now in names.items() if was != now}

    def renamed(array: str, part: str) -> str:
        return names[part] + array.removeprefix(part) if array.startswith(part) else array

    for was in names:
        for array in known[was].arrays:
            memory.former_arrays.add(array.name)
            array.name = renamed(array.name, was)
    memory.parts = {names.get(was, was): part for was, part in known.items()}
    for episode in memory.episodes:
        found = episode.finding
        if found.name in names and not episode.end_date:
            array_name = found.array_name and renamed(found.array_name, found.name)
            episode.finding = replace(found, name=names[found.name], array_name=array_name)
