select
    * exclude (day),
    day as first_date,
    day as last_date
from {{ source('lake', 'findings') }}
