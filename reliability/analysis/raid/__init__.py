"""Which arrays are likeliest to lose data, what a policy would change, and the warranties."""

from collections.abc import Mapping

import polars as pl

from reliability.analysis.history import History
from reliability.analysis.life.results import to_frame
from reliability.analysis.raid.array_risks import COLUMNS, array_rows, scenario_rows
from reliability.analysis.raid.members import find_arrays, listings_by_fleet
from reliability.analysis.raid.model_lives import model_lives
from reliability.analysis.warranties import drive_warranties
from reliability.rows import Row
from reliability.settings import Settings


def analyse(
    histories: Mapping[str, History], settings: Settings, earlier: Mapping[str, pl.DataFrame]
) -> dict[str, pl.DataFrame]:
    rows: list[Row] = []
    listings = listings_by_fleet(histories, settings.raid.arrays)
    for fleet, history in sorted(histories.items()):
        results = {
            name: earlier[name].filter(fleet=fleet)
            for name in ("lifetime_fits", "bathtub_fits", "drive_risk", "spares_forecast")
            if name in earlier and earlier[name].height
        }
        lives = model_lives(history, results, settings)
        arrays = find_arrays(history, results.get("drive_risk"), listings[fleet])
        made = array_rows(arrays, lives, settings)
        made += scenario_rows(history, lives, settings.raid)
        rows += [{column: row.get(column) for column in COLUMNS} | {"fleet": fleet} for row in made]
    return {
        "raid_risk": to_frame(rows),
        "drive_warranties": drive_warranties(histories, settings.warranty),
    }
