-- depends_on: {{ ref('int_lives') }}
-- depends_on: {{ ref('int_risk_intervals') }}
-- depends_on: {{ ref('afr_by_quarter') }}
select * from marts.fit_comparisons
