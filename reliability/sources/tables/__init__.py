"""Tables that people keep: readings, replacement logs, inventories and life tables."""

from reliability.sources.tables.life_table import LifeTable, read_life_table
from reliability.sources.tables.reader import read_table

__all__ = ["LifeTable", "read_life_table", "read_table"]
