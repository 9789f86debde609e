"""Settings: DRIVE_RELIABILITY_* variables, then the home's config.toml, then these defaults."""

import tomllib
from pathlib import Path
from typing import Any

from pydantic import Field, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict, SettingsError

from reliability.errors import InputError, UserError
from reliability.home import Home
from reliability.settings.fits import FitSettings
from reliability.settings.inbox import InboxSettings
from reliability.settings.limits import LimitSettings
from reliability.settings.operations import FetchSettings, NotifySettings, PublishSettings
from reliability.settings.prometheus import PrometheusSettings
from reliability.settings.raid import RaidSettings
from reliability.settings.risk import RiskSettings
from reliability.settings.spares import SparesSettings
from reliability.settings.tables import TableSettings
from reliability.settings.warranty import WarrantySettings


class Settings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix="DRIVE_RELIABILITY_", env_nested_delimiter="__", extra="forbid", frozen=True
    )

    memory_gb: float = Field(
        4.0, ge=1.5, description="The memory a run aims to stay under; DuckDB spills to disk."
    )
    reference_folder: Path | None = Field(
        None,
        description="A folder that `drive-reliability reference` wrote, to use in place of the "
        "reference that ships. A relative path starts at the home.",
    )
    fetch: FetchSettings = Field(default_factory=FetchSettings)
    inbox: InboxSettings = Field(default_factory=InboxSettings)
    prometheus: PrometheusSettings = Field(default_factory=PrometheusSettings)
    publish: PublishSettings = Field(default_factory=PublishSettings)
    notify: NotifySettings = Field(default_factory=NotifySettings)
    limits: LimitSettings = Field(default_factory=LimitSettings)
    tables: TableSettings = Field(default_factory=TableSettings)
    fits: FitSettings = Field(default_factory=FitSettings)
    spares: SparesSettings = Field(default_factory=SparesSettings)
    risk: RiskSettings = Field(default_factory=RiskSettings)
    raid: RaidSettings = Field(default_factory=RaidSettings)
    warranty: WarrantySettings = Field(default_factory=WarrantySettings)

    @classmethod
    def settings_customise_sources(cls, *_: Any, **sources: Any) -> tuple[Any, ...]:
        # config.toml arrives as constructor arguments, which would otherwise beat the environment.
        return sources["env_settings"], sources["init_settings"]


def load_settings(home: Home) -> Settings:
    try:
        written = tomllib.loads(home.config.read_text("utf-8-sig")) if home.config.exists() else {}
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        raise InputError(home.config, f"not valid TOML: {error}") from None
    try:
        settings = Settings(**written)
    except SettingsError as error:
        raise UserError(f"A DRIVE_RELIABILITY_* variable cannot be read: {error}") from None
    except ValidationError as error:
        faults = "; ".join(
            f"{'.'.join(map(str, fault['loc']))}: {fault['msg']}" for fault in error.errors()
        )
        raise UserError(
            f"Bad setting in {home.config} or a DRIVE_RELIABILITY_* variable: {faults}."
        ) from None
    if settings.reference_folder is None:
        return settings
    folder = home.root / settings.reference_folder.expanduser()
    return settings.model_copy(update={"reference_folder": folder})
