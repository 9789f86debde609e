select
    * exclude (model),
    coalesce(model, '') as reported_model
from {{ source('lake', 'lives') }}
