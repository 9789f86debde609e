"""The report of a whole warehouse."""

import json
from pathlib import Path
from typing import Any

import duckdb

from reliability.report import decisions, drives, figures, models, quality, replacements, wording
from reliability.report.attention import attention
from reliability.report.page import write_page
from reliability.report.reading import Fleet
from reliability.rows import Row, query

_SCRIPTS = (
    *("payoff", "life", "ages", "counters", "model_life"),
    *("rates", "backtests", "arrays", "report"),
)

# The page opens on the first: real before simulated, then the freshest.
# An inventory alone is dated by its load, and has the least to show.
_FLEETS = """
    from marts.fleets
    order by is_simulated, readings = 0 and failures = 0, last_date desc nulls last, fleet
"""
_LAST_RUN = "from marts.runs order by run_id desc limit 1"


def write_document(warehouse: Path, target: Path) -> None:
    with duckdb.connect(str(warehouse), read_only=True) as connection:
        run = next(iter(query(connection, _LAST_RUN)), None)
        fleets = [Fleet(connection, facts) for facts in query(connection, _FLEETS)]
        tables = [_tables(fleet) | {"position": at} for at, fleet in enumerate(fleets)]
        data = [_embedded(*pair) for pair in zip(fleets, tables, strict=True)]
        context = {
            "run": run,
            "settings": json.loads(run["settings"]) if run else {},
            "fleets": tables,
            "place": wording.place,
            "failure_evidence": wording.FAILURE_EVIDENCE,
            "verdicts": wording.VERDICTS,
            "validations": quality.validations(connection),
        }
    write_page(target, "report.html", context, scripts=_SCRIPTS, data=data)


def _tables(fleet: Fleet) -> Row:
    """What the template sets as HTML, so that it can be read without scripts."""
    tables = fleet.facts | {
        **attention(fleet),
        "comparison": decisions.comparison(fleet),
        "replace": drives.drives_to_replace(fleet),
        "spares": decisions.spares(fleet),
        "arrays": decisions.arrays(fleet),
        "model_rows": models.model_rows(fleet),
        "stand_ins": quality.stand_ins(fleet),
        "quality": quality.findings(fleet),
    }
    to_do = (
        tables["replace"]["flagged"] > tables["replace"]["acknowledged"],
        *(tables["arrays"]["degraded"], tables["blind_spots"], tables["rate_alarms"]),
        *(not finding["is_acknowledged"] for finding in tables["host_findings"]),
        *(change["needs_action"] for change in tables["new_changes"]),
    )
    return tables | {"needs_a_look": any(to_do)}


def _embedded(fleet: Fleet, tables: Row) -> dict[str, Any]:
    """What the scripts draw and download."""
    return {
        "name": fleet.name,
        "is_simulated": fleet.facts["is_simulated"],
        "replacements": replacements.packed_csv(fleet),
        "flagged": {key: tables["replace"][key] for key in ("flagged", "expected_failures")},
        **figures.fleet_figures(fleet),
        "models": figures.model_figures(fleet, [row["model"] for row in tables["model_rows"]]),
    }
