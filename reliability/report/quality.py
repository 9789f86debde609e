"""How far the data can be trusted."""

import duckdb

from reliability.counters import COUNTERS
from reliability.report.reading import Fleet
from reliability.rows import Row, query

MOST_REJECTED_LISTED = 100

_FINDINGS = """
    select
        action, description, sum(occurrences) as occurrences, count(distinct model) as models,
        min(model) as model, min(first_date) as first_date, max(last_date) as last_date
    from marts.data_quality where fleet = $1 group by action, finding, description
    order by list_position(['rejected', 'missing', 'repaired'], action), occurrences desc, finding
"""
_REJECTED = f"""
    select file, line, reason, count(*) over () as total
    from marts.rejected_rows where fleet = $1 order by file, line limit {MOST_REJECTED_LISTED}
"""
_STAND_INS = (
    "select distinct counter from marts.status_buckets where fleet = $1 and is_smart_stand_in"
)


def findings(fleet: Fleet) -> Row:
    rejected = fleet.rows(_REJECTED)
    return {
        "findings": fleet.rows(_FINDINGS),
        "rejected": rejected,
        "rejected_total": rejected[0]["total"] if rejected else 0,
    }


def stand_ins(fleet: Fleet) -> list[str]:
    """Such as "SMART 5 for media errors"."""
    names = {row["counter"] for row in fleet.rows(_STAND_INS)}
    numbered = (counter for counter in COUNTERS if counter.smart_attribute)
    return [f"SMART {c.smart_attribute} for {c.label}" for c in numbered if c.name in names]


def validations(connection: duckdb.DuckDBPyConnection) -> list[Row]:
    return query(
        connection, 'from marts.validations order by is_passed, table_name, "columns", rule'
    )
