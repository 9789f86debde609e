-- depends_on: {{ ref('runs') }}
select * from marts.validations
