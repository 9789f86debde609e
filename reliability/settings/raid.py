from typing import Annotated, Self

from pydantic import Field, model_validator

from reliability.settings.section import Section

Days = Annotated[float, Field(ge=0.001, le=36_500)]


class ListedArray(Section):
    """One [[raid.arrays]] table: members by serial number, or by model and count.

    With neither, it gives the layout or the repair time of an array that the fleet already shows.
    """

    name: str = Field(min_length=1, description="Its name. It replaces a known array of that name.")
    fleet: str | None = Field(
        None, description="Its fleet. Default: each fleet that has its drives, model or name."
    )
    layout: str | None = Field(
        None,
        description="raid0, 1, 5, 6, 10, 50, 60, z1 to z3, a dRAID, or data+parity as in 17+3.",
    )
    groups: int | None = Field(None, ge=1, description="The spans of a RAID 50 or 60. Default: 2.")
    serial_numbers: tuple[str, ...] = Field((), description="Its members, group by group.")
    model: str | None = Field(None, description="The model of all its members.")
    drives: int | None = Field(None, ge=1, description="How many drives of `model` it has.")
    age_days: float = Field(0.0, ge=0, le=36_500, description="The age of those drives.")
    repair_days: Days | None = Field(None, description="Its own repair time.")
    scrub_days: Days | None = Field(None, description="Its own time between scrubs.")

    @model_validator(mode="after")
    def _names_its_members_one_way(self) -> Self:
        if self.serial_numbers and self.model:
            raise ValueError("give serial_numbers or model, not both")
        if not self.model and (self.drives or self.age_days):
            raise ValueError("drives and age_days go with model")
        if (self.serial_numbers or self.model) and not self.layout:
            raise ValueError('give a layout, such as "raid6" or "17+3"')
        if len({serial.strip().upper() for serial in self.serial_numbers}) < len(
            self.serial_numbers
        ):
            raise ValueError("a serial number is listed twice")
        return self


class RaidSettings(Section):
    repair_days: Days = Field(1.0, description="From a drive's failure to the end of its rebuild.")
    mission_days: Days = Field(1826.0, description="How far `loss_probability` looks ahead.")
    read_errors_per_bit: float = Field(
        0.0,
        ge=0,
        le=1e-6,
        description="Unrecoverable read errors during a rebuild, such as 1e-15. 0 leaves them out.",
    )
    scrub_days: Days | None = Field(
        None, description="The time between scrubs. Without it, latent defects are left out."
    )
    defect_rate: float | None = Field(
        None, ge=0, le=1, description="Latent defects per drive-hour. Default: 1.08e-4."
    )
    scenario_models: int = Field(
        3, ge=0, le=100, description="How many of a fleet's most common models get scenario rows."
    )
    replace_at_days: float = Field(
        1095.0, ge=1, le=36_500, description="The age of replacement in the scenario rows."
    )
    arrays: tuple[ListedArray, ...] = Field(
        (), description="Arrays that no controller output or inventory shows, as [[raid.arrays]]."
    )

    @model_validator(mode="after")
    def _names_each_array_once(self) -> Self:
        keys = [(array.fleet, array.name) for array in self.arrays]
        if repeated := next((name for fleet, name in keys if keys.count((fleet, name)) > 1), None):
            raise ValueError(f"two arrays are called {repeated!r}")
        return self
