version: 2

unit_tests:
  - name: a_life_ends_at_its_first_failure
    description: A comes back and is flagged again; B's failure is both flagged and logged; C's is only logged.
    model: int_drive_spells
    given:
      - input: ref('int_drives')
        format: csv
        rows: |
          drive_id,has_readings,first_date,logged_failure_date
          1,true,2020-01-01,
          2,true,2020-01-01,2020-01-01
          3,true,2020-01-01,2020-01-03
      - input: ref('int_drive_names')
        format: csv
        rows: |
          drive_id,fleet,serial_number,reported_model
          1,f,A,M
          2,f,B,M
          3,f,C,M
      - input: ref('int_spells')
        format: csv
        rows: |
          fleet,serial_number,model,first_date,last_date,readings,is_failure
          f,A,M,2020-01-01,2020-01-02,2,false
          f,A,M,2020-01-03,2020-01-04,2,true
          f,A,M,2020-01-05,2020-01-06,2,false
          f,A,M,2020-01-07,2020-01-07,1,true
          f,B,M,2020-01-01,2020-01-01,1,true
          f,C,M,2020-01-01,2020-01-09,9,false
    expect:
      format: csv
      rows: |
        drive_id,first_date,last_date,readings,is_failure
        1,2020-01-01,2020-01-02,2,false
        1,2020-01-03,2020-01-03,1,true
        2,2020-01-01,2020-01-01,1,true
        3,2020-01-01,2020-01-03,3,false
        3,2020-01-03,2020-01-03,0,true

  - name: a_broken_clock_is_carried_on_by_the_calendar
    description: Drive 1 wraps; 2 has a spike; 3 has a dip; 4 starts with a wrong reading; 5 was stale and catches up.
    model: int_clock_runs
    given:
      - input: ref('int_drive_spells')
        format: csv
        rows: |
          drive_id,first_date,last_date,readings,first_hours,last_hours
          1,2020-01-01,2020-01-01,1,78180,78180
          1,2020-01-02,2020-01-03,2,17,41
          2,2020-01-01,2020-01-02,2,1000,1024
          2,2020-01-03,2020-01-03,1,50000,50000
          2,2020-01-04,2020-01-04,1,1072,1072
          3,2020-01-01,2020-01-02,2,1000,1024
          3,2020-01-03,2020-01-03,1,500,500
          3,2020-01-04,2020-01-04,1,1072,1072
          4,2020-01-01,2020-01-01,1,5,5
          4,2020-01-02,2020-01-03,2,30000,30024
          5,2020-01-01,2020-01-10,10,1000,1000
          5,2020-01-11,2020-01-11,1,1240,1240
    expect:
      format: csv
      rows: |
        drive_id,first_date,correction_hours
        1,2020-01-01,0
        1,2020-01-02,78187
        2,2020-01-01,0
        2,2020-01-03,-48952
        2,2020-01-04,0
        3,2020-01-01,0
        3,2020-01-03,548
        3,2020-01-04,0
        4,2020-01-02,0
        5,2020-01-01,0
        5,2020-01-11,0

  - name: absent_hours_come_from_the_clock_else_the_install_date_else_first_sight
    description: Drive 1 is blank first and last; 2 was new and read 0; 3 has an install date; 4 has nothing.
    model: int_aged_spells
    given:
      - input: ref('int_drives')
        format: csv
        rows: |
          drive_id,first_date,start_date
          1,2020-01-01,
          2,2020-01-01,
          3,2020-01-01,2019-12-22
          4,2020-01-01,
      - input: ref('int_clock_runs')
        format: csv
        rows: |
          drive_id,first_date,last_date,first_hours,correction_hours
          1,2020-01-02,2020-01-03,1000,0
          2,2020-01-02,2020-01-02,24,0
      - input: ref('int_drive_spells')
        format: csv
        rows: |
          drive_id,first_date,last_date,first_hours,last_hours,media_errors
          1,2020-01-01,2020-01-01,,,
          1,2020-01-02,2020-01-03,1000,1024,7
          1,2020-01-05,2020-01-05,,,
          2,2020-01-01,2020-01-01,,,0
          2,2020-01-02,2020-01-02,24,24,0
          3,2020-01-01,2020-01-03,,,0
          4,2020-01-01,2020-01-03,,,0
    expect:
      format: csv
      rows: |
        drive_id,spell_number,first_age_hours,last_age_hours,age_source,hours_repair,media_errors
        1,1,1000,1000,power_on_hours,hours_absent,
        1,2,1000,1024,power_on_hours,,7
        1,3,1072,1072,power_on_hours,hours_absent,7
        2,1,0,0,power_on_hours,hours_absent,0
        2,2,24,24,power_on_hours,,0
        3,1,240,288,install_date,,0
        4,1,0,48,first_seen,,0

  - name: a_day_is_at_risk_under_the_reading_before_it
    description: Drive 2 is seen again after a year in which the fleet gave no report.
    model: int_life_spells
    given:
      - input: ref('int_fleets')
        format: csv
        rows: |
          fleet,is_counted_by_row
          f,true
      - input: ref('int_fleet_days')
        format: csv
        rows: |
          fleet,date,complete_days_so_far
          f,2020-01-03,3
          f,2020-01-04,4
          f,2021-01-04,5
      - input: ref('int_aged_spells')
        format: csv
        rows: |
          fleet,drive_id,spell_number,first_date,last_date,readings,is_failure,first_age_hours,last_age_hours
          f,1,1,2020-01-01,2020-01-03,3,false,100,148
          f,1,2,2020-01-04,2020-01-04,1,true,172,172
          f,2,1,2020-01-01,2020-01-04,4,false,100,172
          f,2,2,2021-01-04,2021-01-04,1,false,8956,8956
    expect:
      format: csv
      rows: |
        drive_id,spell_number,end_age_hours,exposure_days,ends_in_failure,is_before_unwatched_gap
        1,1,172,3,true,false
        1,2,172,0,false,false
        2,1,196,4,false,true
        2,2,8956,0,false,false

  - name: a_single_row_enters_a_day_before_its_exit
    model: int_lives
    given:
      - input: ref('stg_lives')
        format: sql
        rows: select *, model as reported_model from lake.lives where false
      - input: ref('stg_locations')
        format: sql
        rows: select * from lake.locations where false
      - input: source('lake', 'repeating')
        rows: []
      - input: ref('int_model_names')
        rows: []
      - input: ref('int_fleets')
        format: csv
        rows: |
          fleet,is_counted_by_row
          f,true
      - input: ref('int_hosts')
        rows: []
      - input: ref('int_absences')
        rows: []
      - input: ref('int_drives')
        format: csv
        rows: |
          drive_id,fleet,serial_number,has_readings
          1,f,OLD,true
          2,f,YOUNG,true
          3,f,DEAD_ON_ARRIVAL,true
      - input: ref('int_life_spells')
        format: csv
        rows: |
          drive_id,spell_number,is_last,is_failure,first_age_hours,last_age_hours
          1,1,true,true,1000,1000
          2,1,true,true,10,10
          3,1,true,true,0,0
    expect:
      format: csv
      rows: |
        serial_number,entry_age_hours,exit_age_hours,exit_reason
        OLD,976,1000,failed
        YOUNG,0,10,failed
        DEAD_ON_ARRIVAL,0,12,failed

  - name: only_a_complete_report_of_its_own_host_retires_a_drive
    description: >
      Drive 1 is gone. 2 missed only a partial report. 3's host is late, and 4's long silent.
      5 was away and came back. 6 is hidden by a tool that fails, since no departure is known.
    model: int_absences
    given:
      - input: ref('stg_departures')
        format: sql
        rows: select * from lake.departures where false
      - input: ref('int_fleets')
        format: csv
        rows: |
          fleet,is_counted_by_row,last_date
          f,false,2020-01-20
      - input: ref('int_hosts')
        format: csv
        rows: |
          fleet,host,longest_silence_days
          f,busy,14
          f,late,14
          f,silent,14
      - input: ref('int_host_days')
        format: csv
        rows: |
          fleet,host,date,is_partial
          f,busy,2020-01-10,false
          f,busy,2020-01-19,false
          f,busy,2020-01-20,true
          f,late,2020-01-06,false
          f,silent,2020-01-05,false
      - input: ref('int_drives')
        format: csv
        rows: |
          drive_id,has_readings
          1,true
          2,true
          3,true
          4,true
          5,true
          6,true
      - input: ref('int_life_spells')
        format: csv
        rows: |
          drive_id,fleet,is_last,is_failure,is_from_host,host,last_date,gap_days
          1,f,true,false,false,busy,2020-01-18,
          2,f,true,false,false,busy,2020-01-19,
          3,f,true,false,false,late,2020-01-06,
          4,f,true,false,false,silent,2020-01-05,
          5,f,false,false,false,busy,2020-01-09,10
          6,f,true,false,true,busy,2020-01-01,
    expect:
      format: csv
      rows: |
        drive_id,out_date,retired_date,back_date
        1,2020-01-19,2020-01-19,
        4,2020-01-20,,
        5,2020-01-10,2020-01-10,2020-01-19
        6,2020-01-16,,
