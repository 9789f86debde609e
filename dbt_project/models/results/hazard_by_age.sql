-- depends_on: {{ ref('int_risk_intervals') }}
-- depends_on: {{ ref('bathtub_fits') }}
select * from marts.hazard_by_age
