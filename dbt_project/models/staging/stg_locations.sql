select * from {{ source('lake', 'locations') }}
