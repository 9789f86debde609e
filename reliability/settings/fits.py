import datetime as dt
from typing import Literal, Self

from pydantic import Field, model_validator

from reliability.settings.section import Section


class FitSettings(Section):
    min_failures: int = Field(
        3, ge=1, description="The fewest failures from which a model's shape is estimated."
    )
    base_date: dt.date | None = Field(
        None,
        description="The day whose drives in service form the cohort of the probability plots "
        "and the snapshot buckets, followed to the end of the data. A model that came later uses "
        "its own first day. Default: each model's latest 277 days.",
    )
    snapshot_shape: float | None = Field(
        None,
        ge=0.05,
        le=100,
        description="The Weibull shape held for all snapshot buckets. "
        "Default: the shape of the model's Weibull probability plot.",
    )
    plot_skip_days: int = Field(
        0, ge=0, description="Days after the base date that the probability plots leave out."
    )
    first_year: int | None = Field(
        None,
        ge=1900,
        le=9000,
        description="The first year of the window for `fit_comparisons`, `age_histograms` and "
        "`model_correlations`. Default: the start of the data.",
    )
    last_year: int | None = Field(
        None, ge=1900, le=9000, description="The last year of that window. Default: the latest."
    )
    survival_age_years: float = Field(
        3.0,
        gt=0,
        le=100,
        description="The common age at which survival is given and models are ranked.",
    )
    bucket_counters: Literal["all", "controller"] = Field(
        "all",
        description="The counts that the bucket tables use: those of all sources together, or the "
        "RAID controllers' own in fleets that have them.",
    )

    @model_validator(mode="after")
    def _window_runs_forward(self) -> Self:
        if self.first_year and self.last_year and self.first_year > self.last_year:
            raise ValueError("first_year is after last_year")
        return self
