"""Refusing what cannot exist, with the reason."""

from numbers import Integral

# Days between these keep every product of times and rates inside a float.
SHORTEST_DAYS = 1e-6
LONGEST_DAYS = 1e30


class ImpossibleArrayError(ValueError):
    """An array, a life or a policy that cannot exist."""


def require_between(name: str, value: float, lowest: float, highest: float) -> None:
    if not lowest <= value <= highest:
        raise ImpossibleArrayError(
            f"{name} must be between {lowest:g} and {highest:g}, not {value:g}."
        )


def require_count(name: str, value: int, lowest: int, highest: int) -> None:
    if not isinstance(value, Integral) or not lowest <= value <= highest:
        raise ImpossibleArrayError(
            f"{name} must be a whole number from {lowest:,} to {highest:,}, not {value}."
        )


def require_days(name: str, days: float, longest: float = LONGEST_DAYS) -> None:
    if not days > 0:
        raise ImpossibleArrayError(f"{name} must be a positive number of days, not {days:g}.")
    require_between(f"{name} in days", days, SHORTEST_DAYS, longest)
