"""From what each pool must cover, and the stock, to today's order: for a run and for `order`."""

import datetime as dt
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterator, Mapping, Sequence

import polars as pl

from reliability.names import model_key
from reliability.rows import Row
from reliability.settings.spares import SparesSettings, Stock
from reliability.stats.reordering import stock_to_last
from reliability.words import counted

# A fleet, and one of its pools or models.
Key = tuple[str, str]
LIFE_COLUMNS = ("fleet", "model", "host", "first_date", "last_date", "is_failure", "exit_reason")
_MONTH = dt.timedelta(30)


class Stocktake:
    """Sorts the drives that the user has counted to their pools."""

    def __init__(self, demands: Sequence[Row], pools: Mapping[Key, str]):
        """`pools` has the pool of each fleet's models."""
        self._keys = [(row["fleet"], row["pool"]) for row in demands]
        self._pools = pools

    def count(self, stock: Stock | None, where: str, refuse: Callable[[str], None]) -> Counter[Key]:
        """`refuse` hears of each count that fits no one pool."""
        counts = Counter[Key]()
        for name, drives in ({"": stock} if isinstance(stock, int) else stock or {}).items():
            found = self._named(name)
            # None at all needs no sorting.
            if len(found) == 1 or (found and not drives):
                counts.update(dict.fromkeys(found, drives))
            elif self._keys:
                has_fleets = len({fleet for fleet, _ in self._keys}) > 1
                choices = ["/".join(key) if has_fleets else key[1] for key in found or self._keys]
                fault = "could mean several pools" if found else "names no pool or model in use"
                given = repr(name) if name else drives
                refuse(f"{where}: {given} {fault}. Name one of: {', '.join(choices)}.")
        return counts

    def since(self, lives: pl.DataFrame, date: dt.date | None) -> defaultdict[Key, Counter[str]]:
        """By pool: the `swaps` after the day, and the failures that no new drive has followed.

        Those are `open` if they came after the day, and `recent` if in the last month. A new drive
        is a swap only where another has left; otherwise the fleet grew. `lives` has LIFE_COLUMNS.
        """
        first, last, day = pl.col("first_date"), pl.col("last_date"), pl.lit(date, pl.Date)
        is_failure, is_new = pl.col("is_failure"), first > first.min().over("fleet", "host")
        today = last.max().over("fleet")
        lives = lives.with_columns(today=today, since=pl.min_horizontal(day, today) - 2 * _MONTH)
        names = "fleet", "model", "today", "since"
        events = pl.concat(
            [
                lives.filter(pl.col("exit_reason") != "in_service").select(
                    *names,
                    # A working drive may stay until its successor has its data.
                    date=pl.when(is_failure).then(last).otherwise(last - dt.timedelta(7)),
                    kind=pl.when(is_failure).then(pl.lit("failed")).otherwise(pl.lit("left")),
                ),
                lives.filter(is_new).select(*names, date=first, kind=pl.lit("new")),
            ]
        )
        found: defaultdict[Key, Counter[str]] = defaultdict(Counter)
        vacancies: defaultdict[Key, deque[Row]] = defaultdict(deque)
        for event in (
            events.filter(pl.col("date") > pl.col("since")).sort("date", "kind").to_dicts()
        ):
            key = event["fleet"], self._pools.get((event["fleet"], event["model"]), "")
            event["is_later"] = date is not None and event["date"] > date
            if event["kind"] != "new":
                vacancies[key].append(event)
            elif vacancies[key]:
                vacancies[key].popleft()
                found[key]["swaps"] += event["is_later"]
        for key, left in vacancies.items():
            for event in (event for event in left if event["kind"] == "failed"):
                found[key]["open"] += event["is_later"]
                found[key]["recent"] += event["today"] - event["date"] <= _MONTH
        return found

    def _named(self, name: str) -> list[Key]:
        def is_meant(fleet: str, pool: str) -> bool:
            models = (key[1] for key, its in self._pools.items() if (key[0], its) == (fleet, pool))
            wanted = _plain(name.removeprefix(f"{fleet}/"))
            return not wanted or wanted in map(_plain, (pool, *models))

        return [key for key in self._keys if is_meant(*key)]


def _plain(name: str) -> str:
    return model_key(name).replace(" ", "")


def place_order(
    demand: Row,
    settings: SparesSettings,
    *,
    on_hand: int | None,
    on_order: int,
    source: str | None,
) -> Row:
    """A row of `spares_orders`. A stock that is not known is taken as none, and the row says so."""
    days = settings.lead_days + settings.review_days
    failures, listings = (days * demand[f"{of}_per_day"] for of in ("failures", "listings"))
    reserve = stock_to_last(
        *(failures + listings, demand["rate_uncertainty"], days),
        *(settings.service_level_pct, settings.least_spares),
    )
    target = demand["failed_drives"] + demand["listed_drives"] + reserve
    row = demand | {
        "lead_days": settings.lead_days,
        "review_days": settings.review_days,
        "service_level_pct": settings.service_level_pct,
        "expected_failures": failures,
        "expected_listings": listings,
        "safety_drives": reserve - failures - listings,
        "target_drives": target,
        "on_hand": on_hand,
        "on_order": on_order,
        "stock_source": source,
        "order_drives": max(target - (on_hand or 0) - on_order, 0),
    }
    return row | {"reason": " ".join([_reason(row, reserve, days), *cautions(row, settings)])}


def place_orders(
    demands: Sequence[Row],
    settings: SparesSettings,
    stocktake: Stocktake,
    lives: pl.DataFrame,
    warn: Callable[[str], None],
    *,
    on_hand: Mapping[Key, int] | None = None,
    on_order: Mapping[Key, int] | None = None,
) -> list[Row]:
    """`on_hand` and `on_order` are options. They beat the settings, which beat an inventory."""
    held = stocktake.count(settings.on_hand, "Left out of spares.on_hand", warn)
    coming = stocktake.count(settings.on_order, "Left out of spares.on_order", warn)
    since = stocktake.since(lives, settings.counted_on)
    if settings.counted_on and settings.counted_on > dt.date.today() + dt.timedelta(1):
        warn(f"spares.counted_on is {settings.counted_on}, in the future, so no swap is taken off.")
    rows = []
    for demand in demands:
        key = demand["fleet"], demand["pool"]
        stock, used, charged = demand["inventory_drives"], 0, 0
        ordered: int = demand["inventory_on_order"]
        due = coming.get(key, ordered)
        source = None if stock is None else "inventory"
        if on_hand and key in on_hand:
            stock, source = on_hand[key], "option"
        elif key in held:
            # Where no new drive is seen, as in a log, a failure took a spare unless it still waits.
            charged = max(since[key]["open"] - demand["failed_drives"], 0)
            used = since[key]["swaps"] + charged
            left = held[key] - used
            stock, due, source = max(left, 0), max(due + min(left, 0), 0), "setting"
        due = (on_order or {}).get(key, due)
        unreplaced = max(since[key]["recent"] - demand["failed_drives"] - charged, 0)
        seen = {"used_drives": used, "unreplaced_drives": unreplaced}
        rows.append(
            place_order(demand | seen, settings, on_hand=stock, on_order=due, source=source)
        )
    return rows


def cautions(row: Row, settings: SparesSettings) -> Iterator[str]:
    """What the number to order does not show."""
    if row["used_drives"]:
        used = counted(row["used_drives"], "drive")
        yield f"Taken off those on hand, then on order: {used} used since {settings.counted_on}."
    if row["unreplaced_drives"]:
        failed = counted(row["unreplaced_drives"], "drive")
        yield f"{failed} failed lately with no new drive seen since: add any still to replace."
    lacking = row["failed_drives"] + row["listed_drives"] - (row["on_hand"] or 0)
    if row["on_hand"] is not None and lacking > 0:
        yield f"Until a delivery comes, it is {lacking:,} short of the drives to swap now."
    is_named = row["pool"] in settings.pools or {"SATA", "SAS", "NVMe"} & set(row["pool"].split())
    if ", " in row["models"] and not is_named:
        yield "Its models' interface is not known: if only some are SAS, part them in spares.pools."


def _reason(row: Row, reserve: int, days: int) -> str:
    parts = (
        (row["failed_drives"], "for failed drives still in their arrays"),
        (row["listed_drives"], "for the replacement list"),
    )
    needs = [f"{drives:,} {purpose}" for drives, purpose in parts if drives]
    needs.append(f"{reserve:,} to last {counted(days, 'day')}")
    held = (
        "The stock on hand is not known, and is taken as none"
        if row["on_hand"] is None
        else f"It has {row['on_hand']:,} on hand"
    )
    coming = f", with {row['on_order']:,} on order" if row["on_order"] else ""
    return f"The pool needs {' and '.join(needs)}. {held}{coming}."
