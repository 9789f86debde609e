"""A stored record's values: whole numbers and words, under the names that the tool gave them."""

from collections.abc import Mapping

Values = Mapping[str, int | str]

NVME = "nvme_smart_health_information_log"
# The number of an ATA attribute is one byte.
ATTRIBUTE_IDS = range(1, 256)


def number(values: Values, key: str) -> int | None:
    value = values.get(key)
    return value if isinstance(value, int) else None


def word(values: Values, key: str) -> str:
    """In lower case; empty if the record lacks it."""
    return str(values.get(key, "")).lower()


def attribute_keys(attribute: int, *parts: str) -> set[str]:
    return {f"ata.{attribute}.{part}" for part in parts}
