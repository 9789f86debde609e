select * from {{ source('lake', 'inventory') }}
