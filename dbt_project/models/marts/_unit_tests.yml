version: 2

unit_tests:
  - name: rows_after_a_failure_are_drive_days_and_the_failure_counts_once
    model: afr_by_quarter
    given:
      - input: ref('int_fleets')
        format: csv
        rows: |
          fleet,is_counted_by_row
          f,true
      - input: ref('int_report_days')
        format: csv
        rows: |
          fleet,date,day_number
          f,2020-03-30,1
          f,2020-03-31,2
          f,2020-04-01,3
          f,2020-04-02,4
      - input: ref('int_drive_names')
        format: csv
        rows: |
          drive_id,fleet,serial_number,reported_model
          1,f,A,M
      - input: ref('int_lives')
        format: csv
        rows: |
          drive_id,fleet,model,has_readings,is_watched,first_date,last_date,is_failure
          1,f,M,true,true,2020-03-30,2020-03-30,true
      - input: ref('int_spells')
        format: csv
        rows: |
          fleet,serial_number,model,first_date,last_date,is_failure
          f,A,M,2020-03-30,2020-03-30,true
          f,A,M,2020-03-31,2020-04-01,false
          f,A,M,2020-04-02,2020-04-02,true
    expect:
      format: csv
      rows: |
        quarter,drives,drive_days,failures,afr_pct
        2020Q1,1,2,1,18250
        2020Q2,1,2,0,0

  - name: weekly_readings_count_every_calendar_day
    model: afr_by_quarter
    given:
      - input: ref('int_fleets')
        format: csv
        rows: |
          fleet,is_counted_by_row
          f,false
      - input: ref('int_report_days')
        rows: []
      - input: ref('int_drive_names')
        rows: []
      - input: ref('int_spells')
        rows: []
      - input: ref('int_lives')
        format: csv
        rows: |
          drive_id,fleet,model,has_readings,is_watched,first_date,last_date,is_failure
          1,f,M,true,true,2020-03-25,2020-04-08,false
    expect:
      format: csv
      rows: |
        quarter,drive_days
        2020Q1,7
        2020Q2,8

  - name: bucket_edges_are_exact_to_64_bits
    model: int_last_counters
    given:
      - input: ref('int_life_spells')
        format: csv
        rows: |
          drive_id,is_last,media_errors
          1,true,1
          2,true,2
          3,true,7
          4,true,8
          5,true,9007199254740991
          6,true,9223372036854775807
          7,true,
    expect:
      format: csv
      rows: |
        drive_id,counter,bucket_low
        1,media_errors,0
        2,media_errors,2
        3,media_errors,4
        4,media_errors,8
        5,media_errors,4503599627370496
        6,media_errors,4611686018427387904
