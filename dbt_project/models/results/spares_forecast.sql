-- depends_on: {{ ref('int_risk_intervals') }}
-- depends_on: {{ ref('drive_risk') }}
select * from marts.spares_forecast
