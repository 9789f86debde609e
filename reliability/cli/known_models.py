"""What is known of a drive model: its record in the reference, and the home's own experience."""

from dataclasses import dataclass

from reliability.errors import UserError
from reliability.home import Home
from reliability.names import model_key
from reliability.reference.model_priors import prior_rates
from reliability.reference.models import ModelRecord, ModelRecords
from reliability.rows import Row, query
from reliability.words import counted

_OWN = """
    with models as (
        select fleet, model from marts.afr_by_model
        union
        select fleet, model from marts.lifetime_fits where model is not null
    ),
    rates as (
        select distinct on (fleet, model) fleet, model, afr_pct
        from marts.spares_forecast order by fleet, model, horizon_days
    ),
    sizes as (
        select fleet, model, round(mode(capacity_bytes) / 1e12, 2) as capacity_tb
        from marts.drive_lifetimes group by all
    )
    select fleet, model, is_simulated, seen.drive_days, seen.failures, capacity_tb, rates.afr_pct
    from models
    inner join marts.fleets using (fleet)
    left join marts.afr_by_model as seen using (fleet, model)
    left join rates using (fleet, model)
    left join sizes using (fleet, model)
    order by fleet, model
"""


@dataclass(frozen=True)
class KnownModel:
    name: str
    record: ModelRecord | None
    # A row of `own_models`.
    own: Row | None
    # The rate to plan with, and what it rests on.
    afr_pct: float
    basis: str

    @property
    def capacity_tb(self) -> float | None:
        return (self.record and self.record.capacity_tb) or (self.own or {}).get("capacity_tb")


def own_models(home: Home, fleet: str | None) -> list[Row]:
    """A row for each model of each fleet, or of `fleet`. With no warehouse there are none."""
    if fleet is None and not home.warehouse.exists():
        return []
    from reliability.warehouse.published import open_published

    with open_published(home) as connection:
        rows = query(connection, _OWN)
    fleets = sorted({row["fleet"] for row in rows})
    if fleet is not None and fleet not in fleets:
        raise UserError(f"No fleet is called {fleet!r}. There are: {', '.join(fleets) or 'none'}.")
    return [row for row in rows if fleet in (None, row["fleet"])]


def rows_of(model: str, own: list[Row]) -> list[Row]:
    """`model` may be written in any case, and with or without its maker and part number."""
    same = [row for row in own if row["model"].upper().split() == model.upper().split()]
    return same or [row for row in own if model_key(row["model"]) == model_key(model)]


def know(model: str, own: list[Row], records: ModelRecords) -> KnownModel:
    found = rows_of(model, own)
    if len(found) > 1:
        places = "; ".join(f"{row['model']} in {row['fleet']}" for row in found)
        raise UserError(f"{model!r} could be {places}. Choose with --fleet or the full name.")
    if not found:
        record = records.named(model, (row["model"] for row in own))
        # A site that is hard on its own models will be so on a new one.
        site = own if len({row["fleet"] for row in own}) == 1 else []
        seen = {row["model"]: (row["failures"] or 0, row["drive_days"] or 0) for row in site}
        prior = prior_rates(seen | {model: (0, 0)}, records)[model]
        return KnownModel(record.model, record, None, prior.afr_pct, f"From {prior.origin}")
    (row,) = found
    name, failures, drive_days = row["model"], row["failures"] or 0, row["drive_days"] or 0
    prior = prior_rates({name: (failures, drive_days)}, records)[name]
    # A warehouse of an earlier release has no rate.
    afr_pct = row["afr_pct"] or prior.after(failures, drive_days).afr_pct
    so_far = f"{counted(failures, 'failure')} in {counted(drive_days, 'drive-day')}"
    return KnownModel(
        name, records.find(name), row, afr_pct, f"From its {so_far}, and {prior.origin}"
    )
