-- depends_on: {{ ref('fleets') }}
select * from marts.runs
