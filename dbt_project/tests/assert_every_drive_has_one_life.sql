with lives as (
    select drive_id, count(*) as lives
    from {{ ref('int_lives') }}
    group by drive_id
)

select drive_id
from {{ ref('int_drives') }}
full join lives using (drive_id)
where lives.lives is distinct from 1
