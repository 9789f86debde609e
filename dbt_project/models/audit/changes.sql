-- depends_on: {{ ref('drive_risk') }}
-- depends_on: {{ ref('raid_risk') }}
-- depends_on: {{ ref('rate_alarms') }}
-- depends_on: {{ ref('spares_orders') }}
-- depends_on: {{ ref('drive_warranties') }}
-- depends_on: {{ ref('host_status') }}
-- depends_on: {{ ref('host_findings') }}
-- depends_on: {{ ref('unclassified_removals') }}
-- depends_on: {{ ref('fleets') }}
select * from marts.changes
