"""Keeps --observed-from and --observed-until with their fleet, so that they are said only once."""

import polars as pl

from reliability.entries import Entry
from reliability.errors import UserError
from reliability.home import Home
from reliability.settings import Settings, load_settings
from reliability.warehouse import lake, lake_index


def keep_observed_dates(
    home: Home, fleet: str | None, settings: Settings, *, is_required: bool = False
) -> None:
    """`is_required` if no file was given, for which the dates could have been meant instead."""
    given = settings.tables.model_dump(include={"observed_from", "observed_until"})
    dates = {name: day for name, day in given.items() if day}
    if not dates:
        return
    # What config.toml says is read at each build, so that it can be changed there.
    written = load_settings(home).tables
    dates = {name: day for name, day in dates.items() if day != getattr(written, name)}
    files = lake_index.list_files(home)
    fleets = {file.fleet for file in files if file.kind in ("inventory", "replacements")}
    fleet = fleet or (min(fleets) if is_required and len(fleets) == 1 else "local")
    if dates and fleet in fleets:
        with lake.open_writer(home) as writer:
            entries = (
                Entry(fleet, "observed", "observed", rows, name, str(day), "table", readings=0)
                for name, day in dates.items()
                for rows in [pl.DataFrame({"date": [day]})]
            )
            writer.commit(writer.stage_all(entries))
    elif dates and is_required:
        cure = f"Give --fleet one of {', '.join(sorted(fleets))}" if fleets else "Name the file too"
        raise UserError(f"Fleet {fleet} has no log or inventory for that date to apply to. {cure}.")
