"""How `check`, `replace` and `diagnose` word a drive's risk."""

from reliability.rows import Row


def percent(probability: float) -> str:
    if probability < 1e-4:
        return "under 0.01 %"
    return f"{100 * probability:.{1 if probability >= 0.01 else 2}f} %"


def risk_in_words(drive: Row) -> str | None:
    """A rule's verdict rests on no fitted figure, so none is shown for it."""
    if drive["replace_rules"]:
        return "by rule"
    chance = drive["failure_probability_30d"]
    return None if chance is None else percent(chance)


def verdict_of(drive: Row) -> str:
    """Release 1 published only `should_replace`."""
    return drive["verdict"] or ("replace" if drive["should_replace"] else "keep")
