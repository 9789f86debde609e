"""What each pool of spares must cover today, and how ordering for it would have done."""

import logging
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl

from reliability.analysis.decisions.listings import RECENT_DAYS
from reliability.analysis.decisions.outlook import ModelOutlook
from reliability.analysis.decisions.timeline import Timeline, to_date, to_day
from reliability.analysis.history import History
from reliability.reference.models import ModelRecords
from reliability.rows import Row
from reliability.settings.spares import SparesSettings
from reliability.stats.lifedata import Floats, Ints
from reliability.stats.reordering import replay_orders, stock_to_last

log = logging.getLogger(__name__)

# Until a pool has shown its own pace, this many drives come onto the list for each that fails,
# which is Backblaze's figure; and that start is worth this many drives.
LISTINGS_PER_FAILURE, _LISTINGS_WORTH = 0.5, 2
_QUARTERLY_DAYS = 91


def pool_demands(
    timeline: Timeline,
    outlooks: Sequence[ModelOutlook],
    pools: Mapping[str, str],
    risks: pl.DataFrame,
    listings: Ints,
) -> list[Row]:
    """For each pool in use, the columns of `spares_orders` that no stock or lead time changes."""
    history = timeline.history
    listed = Counter(risks.filter("should_replace")["model"])
    read = Counter(risks.filter(pl.col("model_afr_pct").is_not_null())["model"])
    waiting, shelved, ordered = _failed_in_place(history), Counter[str](), Counter[str]()
    spare_models = defaultdict(set)
    for lot in () if history.shelf is None else history.shelf.to_dicts():
        shelved[pools[lot["model"]]] += lot["drives"]
        spare_models[pools[lot["model"]]].add(lot["model"])
        ordered[pools[lot["model"]]] += lot.get("ordered", 0)

    members = defaultdict(list)
    for each in sorted(outlooks, key=lambda each: -len(each.drives)):
        if len(each.drives) or waiting[each.name]:
            members[pools[each.name]].append(each)
    rows = []
    for pool, models in sorted(members.items()):
        rates = np.array([each.rate for each in models])
        staying = np.array([len(each.drives) + waiting[each.name] for each in models])
        failures = rates * staying
        # Only drives that are read can come onto the list.
        read_share = np.array([read[each.name] / max(len(each.drives), 1) for each in models])
        recent_days = read_share * [each.daily_counts[1][:RECENT_DAYS].sum() for each in models]
        came_on = sum(listings[each.code] for each in models)
        pace = (_LISTINGS_WORTH + came_on) / (
            _LISTINGS_WORTH / LISTINGS_PER_FAILURE + rates @ recent_days
        )
        names = [each.name for each in models]
        names += [f"{name} (spare)" for name in sorted(spare_models[pool] - set(names))]
        rows.append(
            {
                "pool": pool,
                "as_of_date": to_date(timeline.today),
                "models": ", ".join(names),
                "drives": sum(len(each.drives) for each in models),
                "failed_drives": sum(waiting[each.name] for each in models),
                "listed_drives": sum(listed[each.name] for each in models),
                "failures_per_day": float(failures.sum()),
                "listings_per_day": float(pace * (failures @ read_share)),
                "rate_uncertainty": float(
                    _uncertainty(failures, np.array([each.worth for each in models]))
                ),
                "inventory_drives": shelved[pool] if shelved else None,
                "inventory_on_order": ordered[pool],
            }
        )
    if unused := sorted(shelved.keys() - members.keys()):
        log.warning(
            "Fleet %s lists spares that fit no pool in use: %s. If they can stand in "
            "for one, say so in spares.pools.",
            *(history.fleet, ", ".join(unused)),
        )
    return rows


def _failed_in_place(history: History) -> Counter[str]:
    """By model, the failed drives whose places in their arrays still wait for another."""
    if history.arrays is None:
        return Counter()
    lives = history.lives
    working = set(lives.filter(exit_reason="in_service")["serial_number"])
    failed = lives.filter("is_failure").sort("last_date", descending=True, nulls_last=True)
    last_members = defaultdict(list)
    for name, serial_number in failed["array_name", "serial_number"].rows():
        last_members[name].append(serial_number)
    waiting = set()
    for array in history.arrays.filter(pl.col("is_gone").not_().fill_null(True)).to_dicts():
        places = zip(array["members"] or (), array["is_down"] or (), strict=True)
        waiting |= set(array["members"] or ())
        # A drive that no longer answers loses its name, so the latest to have failed stand in.
        vacant = sum(is_down and member not in working for member, is_down in places)
        waiting |= set(last_members[array["array_name"]][:vacant])
    return Counter(
        model for model, name in failed["model", "serial_number"].rows() if name in waiting
    )


def _uncertainty(failures: Floats, worth: Floats) -> Floats:
    """Of the sum over the last axis, as a share of it."""
    return np.sqrt((failures**2 / worth).sum(axis=-1)) / failures.sum(axis=-1).clip(1e-300)


def stock_backtests(
    timeline: Timeline,
    outlooks: Sequence[ModelOutlook],
    pools: Mapping[str, str],
    records: ModelRecords,
    settings: SparesSettings,
) -> pl.DataFrame:
    """From the backtests' first cut-off on. The past did not follow the list, so it is left out."""
    cutoffs, step = timeline.history.cutoffs, settings.review_days
    span = timeline.today - to_day(cutoffs["cutoff_date"].sort()[0]) if cutoffs.height else 0
    history = outlooks[0].history
    if (days := min(span, history.failures.shape[1] - 1) // step * step) <= 0:
        return pl.DataFrame()
    span = min(span, history.failures.shape[1] - 1)
    # Counted in days from the first cut-off.
    weekly, quarterly = np.arange(0, days, step), np.arange(0, days, _QUARTERLY_DAYS)
    reviews = np.union1d(weekly, quarterly)
    names = [each.name for each in outlooks]
    known = records.known_on(cutoffs["cutoff_date"].sort()[0])
    rates = history.follow(names, known, settings.assumed_afr_pct, span - reviews).rates
    drives = history.drive_days[:, span - reviews].T

    parts = []
    for pool in sorted({pools[name] for name in names}):
        codes = [code for code, name in enumerate(names) if pools[name] == pool]
        failures = history.failures[codes].sum(axis=0)[:span][::-1][:days]
        due = (rates.daily * drives)[:, codes]
        demands = np.column_stack([due.sum(axis=1), _uncertainty(due, rates.worth[:, codes])])
        serving = drives[np.isin(reviews, weekly)][:, codes].sum(axis=1)
        columns = {}
        for prefix, at, every in (("", weekly, step), ("quarterly_", quarterly, _QUARTERLY_DAYS)):
            cover = settings.lead_days + every
            level, least = settings.service_level_pct, settings.least_spares
            targets = [
                stock_to_last(daily * cover, doubt, cover, level, least) if daily else 0
                for daily, doubt in demands[np.isin(reviews, at)]
            ]
            shelf = replay_orders(failures, at, np.array(targets), settings.lead_days)
            columns[f"{prefix}shelf_drives"] = shelf.drives.reshape(-1, step).mean(axis=1)
            columns[f"{prefix}ran_out"] = shelf.is_short.reshape(-1, step).any(axis=1)
            if not prefix:
                columns |= {"target_drives": targets, "order_drives": shelf.orders.astype(int)}
        rows = pl.DataFrame(columns).with_columns(
            pool=pl.lit(pool),
            review_date=pl.Series(timeline.today - span + weekly).cast(pl.Int32).cast(pl.Date),
            drives=serving.astype(int),
            failures=failures.reshape(-1, step).sum(axis=1).astype(int),
        )
        parts.append(rows.filter(pl.col("drives") > 0))
    return pl.concat(parts)
