"""Which models can stand in for each other, and so share their spares."""

import logging
import re
from collections.abc import Iterable, Mapping

import polars as pl

from reliability.analysis.history import History
from reliability.names import model_key
from reliability.reference.models import ModelRecords

log = logging.getLogger(__name__)

# What makers' model numbers say, where no tool has. Few of Seagate's tell SAS from SATA.
SSD_NAME = re.compile(r"SSD|NVME|^(?:MZ|MTFD|WDS|CT\d+[BMP]|HUS[SM]|KPM|KCD|KXG|THNS)")
_HDD = re.compile(
    r"^(?:ST\d{3}|WD\d{2}|[HW]U[ACHS]\d|H[DMT][A-Z]\d|HDW|HT[ES]|(?:M[GNDQ]|DT|AL)\d\d[A-Z])"
)
_SAS = re.compile(
    r"^(?:MG\d\dS|AL\d\dS|ST\d+(?:SS|M[MP]\d|NM00[24]G|NM004J)|[HW]U[CHS]\w{6}(?:AL[45S]|CS))"
)
_SMALL = re.compile(
    r"^(?:ST\d+(?:L[MTX]|M[MP]|NX)|ST9\d{6}[A-Z]|WD\d+[BJLS][EP][A-Z]{2}|MQ|AL\d|HT[ES]|HUC)"
)


def fleet_pools(
    histories: Mapping[str, History],
    planned: Mapping[str, Iterable[str]],
    records: ModelRecords,
    chosen: Mapping[str, Iterable[str]],
) -> dict[str, dict[str, str]]:
    """By fleet, the pool of each model that it has or plans. `chosen` is `spares.pools`."""
    named = {model_key(member): pool for pool, members in chosen.items() for member in members}
    pools, known = {}, set()
    for fleet, history in histories.items():
        usual = _usual_pools(history, planned[fleet], records)
        known |= set(map(model_key, (*usual, *usual.values())))
        pools[fleet] = {
            model: named.get(model_key(model)) or named.get(model_key(pool)) or pool
            for model, pool in usual.items()
        }
    if unknown := sorted(named.keys() - known):
        log.warning("spares.pools names what no fleet has: %s.", ", ".join(unknown))
    return pools


def _usual_pools(history: History, planned: Iterable[str], records: ModelRecords) -> dict[str, str]:
    """Each model's pool by default, such as "12 TB SATA HDD".

    A model of unknown size has a pool to itself, and so has an SSD of unknown interface. Any other
    shares only with those of which the same is unknown, and the pool's name leaves that out.
    """
    facts = _facts(history)
    pools = {}
    for model in (*facts, *planned):
        key, known, record = model_key(model), facts.get(model, {}), records.find(model)
        size = known.get("capacity_bytes") or 1e12 * ((record and record.capacity_tb) or 0)
        is_ssd = known.get("is_ssd") or SSD_NAME.search(key)
        interface = known.get("interface") or (
            "NVMe" if "NVME" in key else "SAS" if _SAS.match(key) else None
        )
        kind = "SSD" if is_ssd else "HDD" if _HDD.match(key) or known.get("interface") else None
        words = (_size(size), "2.5-inch" if _SMALL.match(key) else None, interface, kind)
        is_alone = size <= 0 or (is_ssd and not interface)
        pools[model] = model if is_alone else " ".join(filter(None, words))
    return pools


def _facts(history: History) -> dict[str, dict]:
    """By model: capacity_bytes, is_ssd and interface, as far as anything has reported them."""
    drives = history.lives.select(pl.col("^(drive_id|model|capacity_bytes)$"))
    if "interface" in history.spells.columns:
        read = history.spells.group_by("drive_id").agg(pl.col("is_ssd", "interface").max())
        drives = drives.join(read, on="drive_id", how="left")
    if history.shelf is not None:
        drives = pl.concat(
            [drives, history.shelf["model", "capacity_bytes"]], how="diagonal_relaxed"
        )
    commonest = pl.exclude("drive_id", "model").drop_nulls().mode().max()
    return {row["model"]: row for row in drives.group_by("model").agg(commonest).to_dicts()}


def _size(capacity_bytes: float) -> str:
    gigabytes = float(f"{capacity_bytes / 1e9:.3g}")
    return f"{gigabytes / 1000:g} TB" if gigabytes >= 1000 else f"{gigabytes:g} GB"
