select * from {{ source('lake', 'arrays') }}
