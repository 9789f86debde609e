with pieces as (
    select * exclude (batch_key)
    from {{ ref('int_settled_spells') }}
    union all
    select monthly.* exclude (batch_key)
    from {{ ref('int_monthly_spells') }} as monthly
    inner join {{ ref('int_settled_months') }} as settled
        on monthly.fleet = settled.fleet and monthly.first_date >= settled.open_month_start
)

select * from ({{ merge_spells('pieces') }})
