-- depends_on: {{ ref('int_lives') }}
-- depends_on: {{ ref('int_life_spells') }}
-- depends_on: {{ ref('risk_coefficients') }}
-- depends_on: {{ ref('remaining_life_laws') }}
select * from marts.drive_risk
