select * from {{ source('lake', 'departures') }}
