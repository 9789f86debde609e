-- depends_on: {{ ref('status_buckets') }}
-- depends_on: {{ ref('spell_buckets') }}
-- depends_on: {{ ref('int_cohort_outcomes') }}
select * from marts.bucket_fits
