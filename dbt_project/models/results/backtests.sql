-- depends_on: {{ ref('int_cutoffs') }}
-- depends_on: {{ ref('int_cohort_buckets') }}
-- depends_on: {{ ref('int_risk_intervals') }}
-- depends_on: {{ ref('int_life_spells') }}
-- depends_on: {{ ref('int_absences') }}
select * from marts.backtests
