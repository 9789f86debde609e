-- depends_on: {{ ref('int_lives') }}
select * from marts.drive_warranties
