"""Numbers as a person would write them, for the templates."""

import datetime as dt
import math
import re
from collections.abc import Callable
from functools import partial

from markupsafe import Markup, escape

from reliability.words import counted

UNKNOWN = "–"


def whole(value: float | None) -> str:
    return UNKNOWN if value is None else f"{value:,.0f}"


def number(value: float | None, digits: int = 3) -> str:
    """To so many significant digits, with an exponent only where zeros would be hard to count."""
    if value is None or not math.isfinite(value):
        return UNKNOWN
    if value == 0:
        return "0"
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    if not -5 < int(exponent) < 9:
        return f"{mantissa}e{int(exponent)}"
    return f"{value:,.{max(digits - 1 - int(exponent), 0)}f}"


def years(value: float | None) -> str:
    """A fitted age. Beyond these limits its digits mean nothing."""
    if value is not None and not 0.01 <= value <= 1000:
        return "<0.01" if value < 0.01 else ">1,000"
    return number(value, 2)


def amount(value: float | None) -> str:
    """An expected count, whose decimals matter only while it is small."""
    if value is None or value >= 9.95:
        return whole(value)
    return "<0.1" if 0 < value < 0.05 else f"{value:.1f}"


def points(share: float | None) -> str:
    """Percentage points, for a column whose heading has the sign."""
    return UNKNOWN if share is None else f"{100 * share:.1f}"


def percent(share: float | None, digits: int = 2) -> str:
    return UNKNOWN if share is None else f"{number(100 * share, digits)}\N{NO-BREAK SPACE}%"


def chance(probability: float | None) -> str:
    """Odds, so that small chances compare at a glance; a percentage for large ones."""
    if probability is None or not 0 < probability < 0.1:
        return percent(probability)
    if probability <= 1e-15:
        return "under 1 in 10¹⁵"
    odds = float(f"{1 / probability:.2g}")
    for size, name in ((1e12, "trillion"), (1e9, "billion"), (1e6, "million")):
        if odds >= size:
            return f"1 in {odds / size:g} {name}"
    return f"1 in {odds:,.0f}"


def bounds(ends: tuple[float | None, float | None], style: str = "number") -> str:
    """An interval whose ends may be unknown, each written by the filter named `style`."""
    write = partial(number, digits=2) if style == "number" else FILTERS[style]
    lower, upper = ends
    if lower is None:
        return "" if upper is None else f"under {write(upper)}"
    return f"from {write(lower)}" if upper is None else f"{write(lower)} to {write(upper)}"


def duration(days: float) -> str:
    return f"{days / 365.25:.3g} years" if days >= 730 else f"{days:g} day{'s' * (days != 1)}"


def day(value: dt.date | None) -> str:
    return UNKNOWN if value is None else f"{value.day} {value:%b} {value.year}"


def capacity(size_bytes: int | None) -> str:
    if not size_bytes:
        return ""
    return f"{size_bytes / 1e12:.3g} TB" if size_bytes >= 9.995e11 else f"{size_bytes / 1e9:.3g} GB"


def sentence(text: str) -> str:
    return f"{text[:1].upper()}{text[1:].rstrip('.')}."


def with_code(text: str) -> Markup:
    """A sentence of the tables, whose commands stand in backticks."""
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(text))))


_NUMBERS = (whole, number, years, amount, points, percent, chance, bounds)
_WORDS = (counted, duration, day, capacity, sentence, with_code)
FILTERS: dict[str, Callable[..., str]] = {each.__name__: each for each in (*_NUMBERS, *_WORDS)}
