-- A spell that was open when its month ended is also in the next month's batch.
select * exclude (batch_key, is_open)
from {{ ref('int_joined_spells') }}
where not is_open or batch_key in (
    select batch_key from {{ ref('int_month_links') }}
    where is_latest
)
