"""How fast drives come onto the replacement list, and so take spares without failing."""

import numpy as np

from reliability.analysis.decisions.risk_fitting import RiskData
from reliability.analysis.decisions.timeline import FleetOnDay
from reliability.scoring.model import RiskModel
from reliability.scoring.rules import HAS_HEAVY_DAMAGE, HAS_PREDICTED_FAILURE, REPLACE_RULES
from reliability.settings.risk import RiskSettings
from reliability.stats.lifedata import Ints

RECENT_DAYS = 91
_STEP_DAYS = 7


def recent_listings(
    data: RiskData, known: FleetOnDay, model: RiskModel, settings: RiskSettings
) -> Ints:
    """By model: the drives that came onto the list in the recent days, and have not failed.

    Those that failed are in the failure rate. Each drive is judged once a week, by today's risks.
    One that was listed at its first reading came on at no known time, and does not count.
    """
    timeline = data.timeline
    has_warned = np.zeros(len(timeline.spell_rows), dtype=bool)
    if "warnings" in timeline.history.spells.columns:
        warnings = timeline.history.spells["warnings"].gather(timeline.spell_rows)
        has_warned = warnings.str.contains_any(list(REPLACE_RULES)).fill_null(False).to_numpy()
    is_suspect = data.signals.is_followed.copy()
    is_suspect[timeline.spells.drive[has_warned]] = True
    since = known.day - RECENT_DAYS
    drives = np.flatnonzero(
        is_suspect & (known.last_read > since) & (timeline.failure_day > known.day)
    )
    if not len(drives):
        return np.zeros(len(timeline.models), dtype=np.int64)

    first_read = timeline.spells.first[np.searchsorted(timeline.spells.drive, drives)]
    weeks = np.arange(since, known.day + 1, _STEP_DAYS)[:, None]
    day = weeks.clip(first_read, known.last_read[drives]).ravel()
    drive = np.tile(drives, len(weeks))
    spell = timeline.spells.find(drive, day)
    signals = data.signals.on(spell, day)
    ages = np.nan_to_num(timeline.age_hours_on(spell, day))
    chance = model.probabilities(
        signals.distinct, signals.row, timeline.models, timeline.model[drive], ages
    )
    is_ruled = signals.spread((HAS_PREDICTED_FAILURE | HAS_HEAVY_DAMAGE).fill_null(False))
    is_listed = (chance >= settings.threshold_pct / 100) | is_ruled | has_warned[spell]
    is_listed = is_listed.reshape(len(weeks), len(drives))
    came_on = drives[is_listed.any(axis=0) & ~is_listed[0]]
    return np.bincount(timeline.model[came_on], minlength=len(timeline.models))
