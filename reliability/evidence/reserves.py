"""What a drive can run out of: helium, spare flash and rated life."""

import re
from typing import NamedTuple

from reliability.evidence.notes import Note, no_evidence
from reliability.evidence.record import NVME, Values, attribute_keys, number, word

HELIUM, SPARE, LIFE = "helium", "spare flash", "rated life"
# A drive's own alarm sounds at its threshold. This many points earlier leaves time to replace it.
SPARE_MARGIN = 5
# Among the real reports, about 1 SSD in 100 is this low, and 1 helium drive in 55.
_UNUSUAL_SPARE, _UNUSUAL_HELIUM = 80, 90

_SPARE_IDS = (170, 179, 232)
_SPARE_NAME = re.compile(r"avail.*space|used_rsvd_blk|reserved_block_pct")
# By attribute: the maker's threshold, and the models, for records with no names or thresholds.
_HGST = re.compile(r"HGST|WDC|\b[HW]U[HS]\d|\bWD\d", re.I)
_TOSHIBA = re.compile(r"TOSHIBA|\bM[GN]\d\d", re.I)
_HELIUM_IDS = {22: (25, _HGST), 23: (75, _TOSHIBA), 24: (75, _TOSHIBA)}

KEYS = {f"{NVME}.available_spare", f"{NVME}.available_spare_threshold"}.union(
    *(attribute_keys(each, "name", "value", "thresh") for each in (*_SPARE_IDS, *_HELIUM_IDS))
)


class Reserve(NamedTuple):
    name: str
    # It falls from 100, and is spent at `limit`.
    left: int
    limit: int


def helium(model: str, values: Values) -> tuple[Reserve | None, list[Note]]:
    levels = []
    for attribute, (usual_limit, models) in _HELIUM_IDS.items():
        left, limit = (number(values, f"ata.{attribute}.{part}") for part in ("value", "thresh"))
        is_named = "helium" in word(values, f"ata.{attribute}.name")
        is_helium = is_named or limit == usual_limit or (limit is None and models.search(model))
        if is_helium and left is not None and left <= 100:
            levels.append(Reserve(HELIUM, left, limit or usual_limit))
    level = min(levels, default=None)
    if level is None or level.left > _UNUSUAL_HELIUM:
        return level, []
    text = f"Its helium level is down from 100 to {level.left}, and its maker's limit is "
    return level, [Note("helium_low", f"{text}{level.limit}.", HELIUM)]


def spare(values: Values) -> tuple[Reserve | None, list[Note]]:
    pairs = [(f"{NVME}.available_spare", f"{NVME}.available_spare_threshold")]
    # With no threshold, a drive that smartctl does not know may keep anything under these names.
    pairs += [
        (f"ata.{attribute}.value", f"ata.{attribute}.thresh")
        for attribute in _SPARE_IDS
        if _SPARE_NAME.search(word(values, f"ata.{attribute}.name"))
        and number(values, f"ata.{attribute}.thresh")
    ]
    notes = []
    for left_key, limit_key in pairs:
        left, limit = number(values, left_key), number(values, limit_key) or 0
        if left_key.startswith(NVME) and left is not None and (left > 100 or not (left or limit)):
            notes.append(no_evidence(f"a spare of {left} %", "which is blank or impossible"))
        # An attribute may be on a scale other than percent.
        if left is None or left > 100 or not (left or limit):
            continue
        if limit > 100:
            notes.append(no_evidence(f"a spare threshold of {limit} %", "which is impossible"))
            limit = 0
        # Some drives set the threshold at 99 or 100, so that a full reserve is close to it.
        if limit and left <= limit + (SPARE_MARGIN if limit <= 50 else -1):
            notes.append(Note("spare_low"))
        elif left <= _UNUSUAL_SPARE:
            of_limit = f", and its maker's limit is {limit} %" if limit else ""
            text = f"Its spare flash is down to {left} %{of_limit}."
            notes.append(Note("spare_used", text, SPARE))
        return Reserve(SPARE, left, limit), notes
    return None, notes
