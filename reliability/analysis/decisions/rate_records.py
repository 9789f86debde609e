"""What fleets' own histories say of each model, for a reference."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from reliability.analysis.decisions.rate_history import RateHistory
from reliability.analysis.decisions.timeline import Timeline, to_date
from reliability.analysis.history import History
from reliability.names import model_key
from reliability.reference.model_tables import Tally
from reliability.reference.models import ModelRecord, add_records

_NO_MODEL = ("", "UNKNOWN")


def fleet_tallies(histories: Iterable[History], owner: str) -> list[Tally]:
    """One for each model, over all the fleets. Lives without dates are left out."""
    found = defaultdict(list)
    for history in histories:
        timeline = Timeline(history)
        rates = RateHistory(timeline, timeline.known_on(timeline.today), len(timeline.models))
        for code, model in enumerate(timeline.models):
            days_ago = np.flatnonzero(rates.drive_days[code])
            failures, drive_days = (
                int(rates.failures[code].sum()),
                int(rates.drive_days[code].sum()),
            )
            # Neither gives a rate that another fleet could look up. marts.afr_by_model has them.
            if drive_days < max(failures, 1) or model_key(model) in _NO_MODEL:
                continue
            first, last = (to_date(timeline.today - int(ago)) for ago in days_ago[[-1, 0]])
            if first and last:
                record = ModelRecord(model_key(model), drive_days, failures, last, owner, "")
                found[record.model].append(Tally(first, record))

    tallies = []
    for parts in found.values():
        first = min(part.first_date for part in parts)
        record = add_records([part.record for part in parts])
        source = f"drive records from {first} to {record.last_date}"
        tallies.append(Tally(first, replace(record, source=source)))
    return tallies
