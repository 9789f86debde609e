select * from {{ source('lake', 'counts') }}
