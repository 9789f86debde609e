-- depends_on: {{ ref('int_life_spells') }}
select * from marts.remaining_life_laws
