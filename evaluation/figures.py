"""A table of results, as the manual shows it."""

from dataclasses import dataclass

import polars as pl


@dataclass(frozen=True)
class Figures:
    title: str
    frame: pl.DataFrame
    note: str = ""

    def __str__(self) -> str:
        rows = [self.frame.columns, *(map(_cell, row) for row in self.frame.iter_rows())]
        lines = [f"| {' | '.join(cells)} |" for cells in rows]
        lines.insert(1, "|---" * self.frame.width + "|")
        return "\n\n".join(filter(None, [f"## {self.title}", "\n".join(lines), self.note]))


def _cell(value: object) -> str:
    if value is None:
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return f"{value:,.0f}" if isinstance(value, int) or abs(value) >= 100 else f"{value:.3g}"
    return str(value)
