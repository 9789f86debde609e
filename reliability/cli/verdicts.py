"""A drive's verdict and risk, for `check`, `replace` and `diagnose`."""

from reliability.rows import Row
from reliability.scoring.wording import risk_in_words

__all__ = ["risk_in_words", "verdict_of"]


def verdict_of(drive: Row) -> str:
    """Release 1 published only `should_replace`."""
    return drive["verdict"] or ("replace" if drive["should_replace"] else "keep")
