-- depends_on: {{ ref('int_risk_intervals') }}
select * from marts.bathtub_fits
