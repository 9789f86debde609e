import datetime as dt
from typing import Annotated

from pydantic import Field

from reliability.settings.section import Section

LONGEST_HORIZON_DAYS = 3650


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
        95.0, ge=50, lt=100, description="The chance that `spares_needed` is enough."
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

    @property
    def assumed_afr_pct(self) -> float | None:
        """`prior_afr_pct` where the user has set it, and so wants it in place of the reference."""
        return self.prior_afr_pct if "prior_afr_pct" in self.model_fields_set else None
