import json
import re
from typing import Annotated
from urllib.parse import urlsplit

from pydantic import AfterValidator, BeforeValidator, Field, SecretStr, field_validator
from pydantic_settings import NoDecode

from reliability.settings.section import Section

# Compose and systemd pass a variable that was left out as an empty string.
OptionalSecret = Annotated[SecretStr | None, BeforeValidator(lambda value: value or None)]


def require_web_address(url: str) -> None:
    try:
        parts = urlsplit(url)
        is_usable = parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0
    except ValueError:
        is_usable = False
    if not is_usable or not url.isprintable():
        raise ValueError("must be an http:// or https:// address")


def _checked_address(url: SecretStr | None) -> SecretStr | None:
    if url:
        require_web_address(url.get_secret_value())
    return url


SecretAddress = Annotated[OptionalSecret, AfterValidator(_checked_address)]


class FetchSettings(Section):
    base_url: str = Field(
        "https://f001.backblazeb2.com/file/Backblaze-Hard-Drive-Data/",
        description="The web folder that holds Backblaze's archives, or a mirror of it.",
    )
    retries: int = Field(
        5, ge=0, description="How often in a row a download that makes no headway is tried again."
    )
    backoff_seconds: float = Field(
        1.0, ge=0, description="The wait before the first retry. It doubles with each one."
    )
    timeout_seconds: float = Field(
        60.0, gt=0, description="How long the server may stay silent before a retry."
    )

    @field_validator("base_url")
    @classmethod
    def _name_a_folder(cls, url: str) -> str:
        require_web_address(url)
        if "@" in urlsplit(url).netloc:
            raise ValueError("must hold no user or password, since it is published with each run")
        return url.rstrip("/") + "/"


class PublishSettings(Section):
    postgres_url: OptionalSecret = Field(
        None,
        description="Also publish to this database: postgresql://USER:PASSWORD@HOST/DATABASE.",
    )
    postgres_schema: str = Field(
        "marts", min_length=1, max_length=63, description="The schema to publish to there."
    )
    postgres_lock_seconds: float = Field(
        60.0, ge=0.001, description="How long to wait for another session's lock before failing."
    )


class NotifySettings(Section):
    webhook_url: SecretAddress = Field(
        None, description="A webhook that hears only of failed runs and Airflow tasks."
    )
    drives_webhook_url: SecretAddress = Field(
        None,
        description="A webhook that hears when drives, arrays or hosts need attention, or a run "
        "fails. It gets JSON, unless it is Discord's or a Teams workflow's.",
    )
    drives_apprise_urls: Annotated[tuple[SecretStr, ...], NoDecode] = Field(
        (),
        description="Apprise addresses that get the same messages by e-mail or chat. "
        "In a variable, put spaces between them.",
    )
    fleets: tuple[str, ...] = Field(
        (), description="The fleets that those messages are about. Default: every fleet."
    )

    def covers(self, fleet: str) -> bool:
        return not self.fleets or fleet in self.fleets

    @field_validator("drives_apprise_urls", mode="before")
    @classmethod
    def _split_at_spaces(cls, urls: object) -> object:
        if isinstance(urls, str):
            return json.loads(urls) if urls.lstrip().startswith("[") else urls.split()
        return urls

    @field_validator("drives_apprise_urls")
    @classmethod
    def _name_services(cls, urls: tuple[SecretStr, ...]) -> tuple[SecretStr, ...]:
        if not all(re.match(r"[A-Za-z0-9]{1,32}://", url.get_secret_value()) for url in urls):
            raise ValueError("each must start with a service, as mailto:// and slack:// do")
        return urls
