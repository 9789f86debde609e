-- depends_on: {{ ref('int_cutoffs') }}
-- depends_on: {{ ref('int_risk_intervals') }}
select * from marts.stock_backtests
