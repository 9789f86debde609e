from typing import Literal

from pydantic import Field

from reliability.settings.section import Section


class RiskSettings(Section):
    rule: Literal["probability", "remaining_life"] = Field(
        "probability",
        description="What sets `should_replace`: the 30-day probability, or Hiwatashi's remaining "
        "life. Under either, a drive that is failing or worn out is replaced by rule.",
    )
    threshold_pct: float = Field(
        5.0, gt=0, le=100, description="Replace a drive whose 30-day probability reaches this."
    )
    watch_pct: float = Field(
        1.5, gt=0, le=100, description="Watch a damaged drive whose probability reaches this."
    )
    remaining_life_days: float = Field(
        60.0, description="Under `remaining_life`, replace a drive with no more than this left."
    )
    budget: int | None = Field(
        None,
        ge=0,
        description="Replace this many drives of each fleet, the worst first, "
        "in place of either threshold.",
    )
    reference_fleet: str = Field(
        "backblaze",
        description="The fleet to borrow from. Where the home lacks it, or it has too few "
        "failures itself, the reference's coefficients stand in.",
    )
    min_failures: int = Field(
        30, ge=1, description="A fleet with fewer failures in the training window borrows."
    )
    training_days: int = Field(
        365, ge=30, le=36_500, description="How far back the risk model learns from."
    )
    backtest_cutoffs: int | None = Field(
        None,
        ge=0,
        description="How many of the latest month ends are backtested. "
        "Default: 6, or 3 for a fleet with over 100,000 drives in service.",
    )
