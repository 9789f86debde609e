select
    * exclude (is_failure),
    coalesce(is_failure, true) as is_failure
from {{ source('lake', 'replacements') }}
