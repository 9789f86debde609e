-- depends_on: {{ ref('int_lives') }}
-- depends_on: {{ ref('int_reported_arrays') }}
-- depends_on: {{ ref('drive_risk') }}
-- depends_on: {{ ref('lifetime_fits') }}
-- depends_on: {{ ref('bathtub_fits') }}
select * from marts.raid_risk
