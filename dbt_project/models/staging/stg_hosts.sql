select * from {{ source('lake', 'hosts') }}
