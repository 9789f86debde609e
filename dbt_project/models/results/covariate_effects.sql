-- depends_on: {{ ref('int_life_spells') }}
select * from marts.covariate_effects
