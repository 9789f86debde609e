-- depends_on: {{ ref('int_lives') }}
-- depends_on: {{ ref('int_risk_intervals') }}
select * from marts.age_histograms
