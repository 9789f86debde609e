from pydantic import Field

from reliability.settings.section import Section


class LimitSettings(Section):
    file_mb: int = Field(
        2048, gt=0, description="The largest table, unpacked. A Backblaze day is 130 MB."
    )
    archive_gb: int = Field(
        100, gt=0, description="The largest archive, unpacked. A Backblaze quarter is 12 GB."
    )
    tool_output_mb: int = Field(
        64, gt=0, description="The largest controller or smartctl output. 24 drives take 0.1 MB."
    )
    line_kb: int = Field(
        1024, gt=0, description="The longest line of a table. Backblaze's header is 4 kB."
    )
    nesting: int = Field(32, gt=0, description="The deepest nesting of JSON, XML and folders.")
