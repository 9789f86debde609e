-- depends_on: {{ ref('spares_forecast') }}
-- depends_on: {{ ref('drive_risk') }}
-- depends_on: {{ ref('int_reported_arrays') }}
select * from marts.spares_orders
