"""The small CSV files that hold models' figures, as a spreadsheet may have saved them."""

import codecs
import csv
import io
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar

from reliability.errors import InputError

_Made = TypeVar("_Made")

_HEADINGS = {
    **dict.fromkeys(("failed", "drive_failures"), "failures"),
    "model_name": "model",
    "size_tb": "capacity_tb",
}
# A point is refused, since 1.500 may mean either number.
_COUNT = re.compile(r"[0-9]{1,3}(,[0-9]{3})+|[0-9]+")


def read_rows(
    path: Path, columns: Sequence[str], make: Callable[[dict[str, str]], _Made], cure: str = ""
) -> list[_Made]:
    """What `make` gives for each row. A ValueError from it is reported with the row's line."""
    content = path.read_bytes()
    is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16" if is_utf16 else "utf-8-sig")
    except UnicodeDecodeError:
        raise InputError(path, "the text is not UTF-8", cure=cure) from None
    separator = max(",;\t", key=text.lstrip().partition("\n")[0].count)
    lines = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True)
    rows = filter(any, ([cell.strip() for cell in cells] for cells in lines))
    made = []
    try:
        headings = ["_".join(heading.lower().split()) for heading in next(rows, [])]
        headings = [_HEADINGS.get(heading, heading) for heading in headings]
        for name in columns:
            if headings.count(name) != 1:
                raise ValueError(f"the first row must name one column {name}")
        for cells in rows:
            if len(cells) != len(headings):
                raise ValueError(f"the row has {len(cells)} cells, not {len(headings)}")
            made.append(make(dict(zip(headings, cells, strict=True))))
    except (ValueError, csv.Error) as error:
        raise InputError(path, str(error), line=max(lines.line_num, 1), cure=cure) from None
    if not made:
        raise InputError(path, "it lists no model", cure=cure)
    return made


def capacity_tb(row: dict[str, str]) -> float | None:
    """The column is optional, and only prices need it, so what is no size counts as unknown."""
    size = re.fullmatch(
        r"([0-9]{1,3}(?:\.[0-9]+|,[0-9]{1,2})?) ?(?:TB)?", row.get("capacity_tb", "")
    )
    return (float(size[1].replace(",", ".")) or None) if size else None


def whole_number(text: str) -> int:
    if not _COUNT.fullmatch(text):
        raise ValueError(f"{text!r} is not a whole number")
    return int(text.replace(",", ""))
