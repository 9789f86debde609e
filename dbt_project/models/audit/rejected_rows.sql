-- depends_on: {{ source('lake', 'rejected_rows') }}
select * from marts.rejected_rows
