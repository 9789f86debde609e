-- depends_on: {{ ref('int_risk_intervals') }}
-- depends_on: {{ ref('int_life_spells') }}
select * from marts.risk_coefficients
