-- depends_on: {{ ref('int_lives') }}
-- depends_on: {{ ref('int_risk_intervals') }}
-- depends_on: {{ ref('int_cohort_outcomes') }}
select * from marts.lifetime_fits
