from pydantic import Field

from reliability.settings.section import Section


class InboxSettings(Section):
    keep_days: int | None = Field(
        None,
        ge=1,
        description="Delete a host's day from the inbox when it is older than this, and the lake "
        "holds the bytes of all its files. By default nothing is deleted.",
    )
