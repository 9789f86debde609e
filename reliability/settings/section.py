from pydantic import BaseModel, ConfigDict


class Section(BaseModel):
    """One table of config.toml. A misspelt key is an error, not a silent default."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)
