-- depends_on: {{ ref('drive_risk') }}
select * from marts.risk_history
