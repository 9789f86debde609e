"""What to look at first: findings, news, models going bad, blind spots and vanished drives."""

from reliability.report.reading import Fleet
from reliability.report.wording import tally
from reliability.rows import Row

MOST_LISTED = 200
RECENT_FAILURE_DAYS = 90

OPEN_FINDINGS = """
    select findings.*, coalesce(is_active, false) as is_acknowledged, status, note
    from marts.host_findings as findings
    left join marts.acknowledgements using (fleet, subject, topic)
    where is_open
"""
_FINDINGS = f"""
    select *, count(*) over () as total from ({OPEN_FINDINGS}) where fleet = $1
    order by is_acknowledged, severity_rank, subject limit {MOST_LISTED}
"""
# Each kind has its own allowance, so that 500 failures cannot hide a degraded array.
_CHANGES = f"""
    select *, count(*) over () as total
    from marts.changes where fleet = $1 and is_new = {{}}
    qualify row_number() over (partition by kind order by found_at desc, change_number)
        <= {MOST_LISTED // 2}
    order by found_at desc, change_number
"""
_NEW_KINDS = "select kind from marts.changes where fleet = $1 and is_new"
_RATE_ALARMS = "from marts.rate_alarms where fleet = $1 and is_alarm order by failures desc, model"
_BLIND_SPOTS = f"""
    select *, count(*) over () as total from marts.host_status where fleet = $1 and is_blind_spot
    order by drives_in_service desc, host limit {MOST_LISTED}
"""
_FAILURES = f"""
    select lives.*, count(*) over () as total
    from marts.drive_lifetimes as lives join marts.fleets using (fleet)
    where fleet = $1 and is_failure and lives.last_date > fleets.last_date - {RECENT_FAILURE_DAYS}
    order by lives.last_date desc, serial_number limit {MOST_LISTED}
"""
_REMOVALS = f"""
    select *, count(*) over () as total from marts.unclassified_removals where fleet = $1
    order by last_date desc, serial_number limit {MOST_LISTED}
"""


def attention(fleet: Fleet) -> Row:
    """A list that is cut short has its full length as `total` in each row."""
    return {
        "host_findings": fleet.rows(_FINDINGS),
        "new_changes": fleet.rows(_CHANGES.format("true")),
        "news": tally(row["kind"] for row in fleet.rows(_NEW_KINDS)),
        "earlier_changes": fleet.rows(_CHANGES.format("false")),
        "rate_alarms": fleet.rows(_RATE_ALARMS),
        "blind_spots": fleet.rows(_BLIND_SPOTS),
        "recent_failures": fleet.rows(_FAILURES),
        "recent_failure_days": RECENT_FAILURE_DAYS,
        "removals": fleet.rows(_REMOVALS),
    }
