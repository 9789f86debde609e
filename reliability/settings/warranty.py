from typing import Annotated

from pydantic import Field

from reliability.names import model_key
from reliability.settings.section import Section


class WarrantySettings(Section):
    years: dict[str, Annotated[float, Field(ge=0, le=30)]] = Field(
        default_factory=dict,
        description="The warranty of each model, as in `{ ST16000NM001G = 5 }`. "
        "An end date in an inventory comes first.",
    )
    notice_days: int = Field(
        60,
        ge=0,
        le=3650,
        description="How long before its warranty ends a damaged drive is told of.",
    )

    def years_of(self, model: str) -> float | None:
        """However the setting or a tool spells the model."""
        return {model_key(name): years for name, years in self.years.items()}.get(model_key(model))
