import datetime as dt
from typing import Annotated

from pydantic import Field, field_validator

from reliability.names import model_key
from reliability.settings.section import Section

LONGEST_HORIZON_DAYS = 3650

_Drives = Annotated[int, Field(ge=0, le=10**9)]
# One number where there is one pool, or else a number for each pool or model named.
Stock = _Drives | dict[str, _Drives]


class PlannedChange(Section):
    model: str = Field(pattern=r"\S", description="The drive model, in any tool's spelling.")
    date: dt.date = Field(description="The day on which the drives enter or leave service.")
    drives: int = Field(gt=0, le=10**9, description="How many.")
    fleet: str | None = Field(None, description="Needed only if several fleets could be meant.")


class SparesSettings(Section):
    horizons_days: tuple[Annotated[int, Field(gt=0, le=LONGEST_HORIZON_DAYS)], ...] = Field(
        (30, 92, 365), min_length=1, description="The horizons of `spares_forecast`."
    )
    service_level_pct: float = Field(
        95.0, ge=50, lt=100, description="The chance that an order, or `spares_needed`, is enough."
    )
    lead_days: int = Field(14, ge=0, le=365, description="The days that a delivery takes.")
    review_days: int = Field(7, ge=1, le=365, description="The days from one order to the next.")
    least_spares: _Drives = Field(1, description="The fewest spares to keep for a pool in use.")
    on_hand: Stock | None = Field(
        None,
        description='Spares on the shelf: a number, or for several pools `{"12 TB HDD" = 4}`. '
        "Default: those that an inventory shelves.",
    )
    on_order: Stock | None = Field(None, description="Spares on the way, in the same form.")
    counted_on: dt.date | None = Field(
        None, description="The day of those counts. Each later swap takes one off."
    )
    pools: dict[Annotated[str, Field(pattern=r"\S")], tuple[str, ...]] = Field(
        {},
        description="Models or pools that share their spares, under a name of yours. "
        "Default: those of one kind, size and interface.",
    )
    prior_afr_pct: float = Field(
        2.0,
        gt=0,
        le=100,
        description="The annual failure rate assumed for a fleet that has shown none of its own. "
        "If you set it, it takes the place of every model's record in the reference.",
    )
    retirements_per_year: float | None = Field(
        None,
        ge=0,
        le=100,
        description="Healthy drives taken out for good, per drive-year. "
        "Default: each model's recent rate.",
    )
    purchases: tuple[PlannedChange, ...] = Field(
        (), description="Drives that will be added, each lot with a model, a date and drives."
    )
    retirements: tuple[PlannedChange, ...] = Field(
        (),
        description="Healthy drives that will be taken out, in the same form. "
        "For their models, these take the place of the recent rate of retirement.",
    )

    @field_validator("pools")
    @classmethod
    def _one_pool_each(cls, pools: dict[str, tuple[str, ...]]) -> dict[str, tuple[str, ...]]:
        homes: dict[str, str] = {}
        for pool, members in pools.items():
            for member in members:
                if (other := homes.setdefault(model_key(member), pool)) != pool:
                    raise ValueError(f"{member} is in both {other} and {pool}")
        return pools

    @property
    def assumed_afr_pct(self) -> float | None:
        """`prior_afr_pct` where the user has set it, and so wants it in place of the reference."""
        return self.prior_afr_pct if "prior_afr_pct" in self.model_fields_set else None
