-- depends_on: {{ ref('cohort_windows') }}
-- depends_on: {{ ref('int_cohort_buckets') }}
-- depends_on: {{ ref('int_cohort_outcomes') }}
select * from marts.remaining_life_laws
