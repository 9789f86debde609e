select * from {{ source('lake', 'marks') }}
