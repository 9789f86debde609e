-- One test for all the models, because each test costs a run some time.
{% for model, key in {
    'int_report_days': 'fleet, date',
    'int_months': 'batch_key',
    'int_fleet_days': 'fleet, date',
    'int_host_days': 'fleet, host, date',
    'int_hosts': 'fleet, host',
    'int_fleets': 'fleet',
    'int_model_names': 'fleet, reported_model',
    'int_drive_names': 'drive_id, reported_model',
    'int_drive_records': 'fleet, serial_key',
    'int_drives': 'drive_id',
    'int_clock_runs': 'drive_id, first_date',
    'int_absences': 'drive_id, back_date',
    'int_lives': 'drive_id',
    'int_risk_intervals': 'drive_id, first_date',
}.items() %}
    select '{{ model }}' as model
    from {{ ref(model) }}
    group by {{ key }}
    having count(*) > 1
    union all
{% endfor %}
select 'a drive with no life' as model
from {{ ref('int_drives') }}
anti join {{ ref('int_lives') }} using (drive_id)
