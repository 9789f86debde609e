import re

from pydantic import Field, SecretStr, field_validator

from reliability.settings.operations import OptionalSecret, SecretAddress
from reliability.settings.section import Section

_LABEL_NAME = r"[a-zA-Z_][a-zA-Z0-9_]*"


class PrometheusSettings(Section):
    url: SecretAddress = Field(
        None, description="The server that the nightly DAG reads, such as http://mon1:9090."
    )
    fleet: str | None = Field(
        None, description="The fleet that its drives go into, without --fleet. Default: local."
    )
    token: OptionalSecret = Field(None, description="A bearer token.")
    username: str = Field("", description="The user for basic authentication.")
    password: OptionalSecret = Field(None, description="That user's password.")
    headers: dict[str, SecretStr] = Field(
        default_factory=dict,
        description='Headers for every request, such as X-Scope-OrgID = "storage" for Mimir.',
    )
    host_label: str = Field(
        "instance",
        pattern=f"^{_LABEL_NAME}$",
        description="The label that names a drive's host. A port at its end is dropped.",
    )
    labels: dict[str, str] = Field(
        default_factory=dict,
        description='Read only the series that have these labels, such as site = "ams".',
    )

    @field_validator("labels")
    @classmethod
    def _are_label_names(cls, labels: dict[str, str]) -> dict[str, str]:
        for name in labels:
            if not re.fullmatch(_LABEL_NAME, name):
                raise ValueError(f"{name!r} cannot be the name of a label")
        return labels

    @field_validator("headers")
    @classmethod
    def _can_be_sent(cls, headers: dict[str, SecretStr]) -> dict[str, SecretStr]:
        for name, value in headers.items():
            if not re.fullmatch(r"[\w-]+", name, re.ASCII):
                raise ValueError("a header's name may hold only letters, digits, - and _")
            if not re.fullmatch(r"[!-~]([ -~]*[!-~])?", value.get_secret_value()):
                raise ValueError(f"{name} must be one line of ASCII, with no space at its ends")
        return headers
