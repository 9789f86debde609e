"""How a drive's risk is put to people: in round figures, since its level is known only roughly."""

from collections.abc import Iterable

from reliability.rows import Row

LOWER, UPPER = "failure_probability_30d_lower", "failure_probability_30d_upper"
# From `python -m evaluation DATA modern`.
NO_PROMISE = (
    "A clean reading is no promise: over a third of failed Toshiba and WDC drives showed no error "
    "even on their last day."
)


def percent(probability: float) -> str:
    return "under 0.01 %" if probability < 1e-4 else f"{_round(100 * probability)} %"


def risk_in_words(drive: Row) -> str | None:
    """Such as "7 % (2 to 20)". A rule's verdict rests on no fitted figure, so none is shown."""
    if drive["replace_rules"]:
        return "by rule"
    if (chance := drive["failure_probability_30d"]) is None:
        return None
    ends = range_in_words(drive)
    return f"{percent(chance)} ({ends})" if ends else percent(chance)


def range_in_words(drive: Row) -> str | None:
    """None for a risk too small for its range to matter, and in an earlier release's tables."""
    if drive["replace_rules"] or not drive.get(LOWER) or drive["failure_probability_30d"] < 0.01:
        return None
    return f"{_round(100 * drive[LOWER])} to {_round(100 * drive[UPPER])}"


def swaps_in_words(listed: Iterable[Row]) -> str | None:
    """What replacing these drives buys, leaving out those that are listed by rule."""
    fitted = [row for row in listed if row.get(LOWER) and not row["replace_rules"]]
    if not fitted:
        return None
    about, fewest, most = (
        _round(len(fitted) / sum(row[key] for row in fitted), least=1)
        for key in ("failure_probability_30d", UPPER, LOWER)
    )
    return (
        f"At these risks, it takes about {about} swaps ({fewest} to {most}) to head off one "
        "failure within 30 days."
    )


def _round(figure: float, least: float = 0) -> str:
    """To one digit, but in fives from 10 to 100."""
    figure = max(figure, least)
    if 10 <= figure < 100:
        return str(min(5 * round(figure / 5), 95))
    return f"{float(f'{figure:.1g}'):,g}"
