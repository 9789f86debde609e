"""Units, as written in headings and beside numbers."""

from fractions import Fraction

HOURS_PER = {
    "seconds": Fraction(1, 3600),
    "minutes": Fraction(1, 60),
    "hours": Fraction(1),
    "days": Fraction(24),
    "weeks": Fraction(168),
    "months": Fraction(730),
    "years": Fraction(8760),
}
BYTES_PER = {
    "bytes": 1,
    **{f"{prefix}b": 1000**power for power, prefix in enumerate("kmgt", start=1)},
    **{f"{prefix}ib": 1024**power for power, prefix in enumerate("kmgt", start=1)},
}


def _spellings(**units: str) -> dict[str, str]:
    return {word: unit for unit, words in units.items() for word in (unit, *words.split())}


_TIME = _spellings(
    seconds="sec secs",
    minutes="min mins",
    hours="h hr hrs hour poh stunden",
    days="d day tage",
    weeks="wk wks week",
    months="mo mos month",
    years="y yr yrs year",
)
UNITS_OF_FIELD = {
    "time": _TIME,
    "entry": _TIME,
    "failed_after": _TIME,
    "survivor_time": _TIME,
    "power_on_hours": _TIME,
    "warranty_length": _TIME,
    "capacity_bytes": {unit: unit for unit in BYTES_PER} | _spellings(bytes="b", gb="g", tb="t"),
    "temperature_c": _spellings(celsius="c degc", fahrenheit="f degf", kelvin="k"),
}
UNIT_WORDS = {word for units in UNITS_OF_FIELD.values() for word in units}


def convert(value: Fraction, unit: str, target: str) -> Fraction:
    """Times convert to any unit of time, sizes to bytes and temperatures to Celsius."""
    if unit in HOURS_PER:
        return value * HOURS_PER[unit] / HOURS_PER[target]
    if unit in BYTES_PER:
        return value * BYTES_PER[unit]
    if unit == "fahrenheit":
        return (value - 32) * 5 / 9
    return value - Fraction("273.15") if unit == "kelvin" else value
