-- depends_on: {{ ref('int_risk_intervals') }}
select * from marts.rate_alarms
