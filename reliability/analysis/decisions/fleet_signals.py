"""The signals of a whole fleet, in which most drives never count an error."""

import numpy as np
import polars as pl

from reliability.analysis.decisions.distinct import SharedRows
from reliability.analysis.decisions.timeline import NEVER, Timeline, to_keys
from reliability.scoring.signals import CONTROLLER_ERRORS, Signals, signals_of_one_reading
from reliability.stats.lifedata import Ints


class FleetSignals:
    """Only drives that ever count an error are followed. The others share a few rows."""

    def __init__(self, timeline: Timeline):
        spells, counters = timeline.spells, timeline.counters
        has_count = counters.distinct.select(pl.any_horizontal(pl.all().fill_null(0) != 0))
        is_clean = ~has_count.to_series().to_numpy()
        self._clean = signals_of_one_reading(counters.distinct.filter(is_clean))

        is_followed = np.zeros(len(timeline.model), dtype=bool)
        is_followed[spells.drive[~is_clean[counters.row]]] = True
        self.is_followed, self._is_followed = is_followed, is_followed[spells.drive]
        # A spell's place among the followed spells, or else its row among the clean ones.
        self._place = (
            np.where(self._is_followed, self._is_followed.cumsum(), is_clean.cumsum()[counters.row])
            - 1
        )
        rows = np.flatnonzero(self._is_followed)
        counts = counters.distinct[counters.row[rows]]
        if CONTROLLER_ERRORS in timeline.history.spells.columns:
            reported = timeline.history.spells[CONTROLLER_ERRORS]
            counts = counts.with_columns(reported.gather(timeline.spell_rows[rows]))
        self._signals = Signals(spells.drive[rows], spells.first[rows], spells.last[rows], counts)

    def on(self, spell: Ints, day: Ints, seen_days: int = NEVER) -> SharedRows:
        """As `Signals.on`, for the timeline's spells."""
        row, followed = self._place[spell], np.flatnonzero(self._is_followed[spell])
        if not len(followed):
            return SharedRows(self._clean, row)
        shown = self._signals.on(row[followed], day[followed], seen_days)
        row[followed] = self._clean.height + np.arange(len(followed))
        return SharedRows(pl.concat([self._clean, shown], rechunk=True), row)

    def turning_points(self) -> Ints:
        return to_keys(*self._signals.turning_points())
