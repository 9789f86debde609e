-- depends_on: {{ ref('int_settled_months') }}
{{ config(materialized='incremental_batches', meta={'batches': 'int_settled_months'}) }}

with pieces as (
    select * exclude (batch_key)
    from {{ ref('int_monthly_spells') }}
    where fleet = getvariable('fleet') and first_date < getvariable('open_month_start')
)

select * from ({{ merge_spells('pieces') }})
