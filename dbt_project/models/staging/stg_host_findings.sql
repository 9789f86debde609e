select * from {{ source('lake', 'host_findings') }}
