"""The purchases and retirements that config.toml plans, sorted to their fleets and models."""

import logging
from collections import defaultdict
from collections.abc import Mapping

from reliability.analysis.decisions.timeline import UNDATED, Timeline, to_date, to_day
from reliability.names import model_key
from reliability.settings.spares import PlannedChange, SparesSettings

log = logging.getLogger(__name__)

# By model, in order of day: (days ahead, drives bought or, if negative, retired).
Plan = dict[str, list[tuple[int, int]]]


class _UnusableError(Exception):
    """Why a planned change cannot be applied."""


def fleet_plans(timelines: Mapping[str, Timeline], settings: SparesSettings) -> dict[str, Plan]:
    """A change that cannot be placed is only warned of: an old plan must not stop a night's run."""
    plans: dict[str, Plan] = {fleet: {} for fleet in timelines}
    holders = defaultdict(list)
    for fleet, timeline in timelines.items():
        for key in {model_key(model) for model in timeline.models}:
            holders[key].append(fleet)

    for setting, sign in (("purchases", 1), ("retirements", -1)):
        for change in getattr(settings, setting):
            try:
                fleet = _fleet_of(change, list(timelines), holders[model_key(change.model)])
                timeline, plan = timelines[fleet], plans[fleet]
                names = {model_key(name): name for name in (*timeline.models, *plan)}
                if sign < 0 and model_key(change.model) not in names:
                    raise _UnusableError(f"fleet {fleet} has no such model")
                step = _days_ahead(change, timeline), sign * change.drives
            except _UnusableError as why:
                log.warning(
                    "The forecast leaves out %s on %s in spares.%s: %s.",
                    *(change.model, change.date, setting, why),
                )
                continue
            steps = plan.setdefault(names.get(model_key(change.model), change.model), [])
            steps.append(step)
            steps.sort(key=lambda step: step[0])
    return plans


def _fleet_of(change: PlannedChange, fleets: list[str], holders: list[str]) -> str:
    if change.fleet is not None:
        if change.fleet not in fleets:
            raise _UnusableError(f"there is no fleet {change.fleet!r}")
        return change.fleet
    if len(candidates := holders or fleets) != 1:
        raise _UnusableError(f"give its fleet, one of {', '.join(candidates)}")
    return candidates[0]


def _days_ahead(change: PlannedChange, timeline: Timeline) -> int:
    if timeline.today == UNDATED:
        raise _UnusableError("the fleet's lives have no dates")
    if (ahead := to_day(change.date) - timeline.today) <= 0:
        raise _UnusableError(
            f"the data reach {to_date(timeline.today)}, so it counts as done. "
            "Remove it, or move its date"
        )
    return ahead
