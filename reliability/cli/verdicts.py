"""A published drive's verdict, for `replace` and `diagnose`."""

from reliability.rows import Row


def verdict_of(drive: Row) -> str:
    """Release 1 published only `should_replace`."""
    return drive["verdict"] or ("replace" if drive["should_replace"] else "keep")
