version: 2

unit_tests:
  - name: a_model_has_one_name_and_its_most_common_capacity
    model: int_model_names
    given:
      - input: ref('stg_inventory')
        format: sql
        rows: select * from lake.inventory where false
      - input: ref('stg_replacements')
        format: sql
        rows: select * from lake.replacements where false
      - input: ref('stg_lives')
        format: sql
        rows: select *, model as reported_model from lake.lives where false
      - input: ref('int_spells')
        format: csv
        rows: |
          fleet,model,capacity_bytes,readings
          f,WDC WUH721816ALE6L4,16000900661248,10
          f,WUH721816ALE6L4,-1,5
          f,WDC  WUH721816ALE6L4,600332565813390450,1
          f,ST500LM012 HN,500107862016,1
    expect:
      format: csv
      rows: |
        reported_model,model,capacity_bytes
        WDC WUH721816ALE6L4,WDC WUH721816ALE6L4,16000900661248
        WUH721816ALE6L4,WDC WUH721816ALE6L4,16000900661248
        WDC  WUH721816ALE6L4,WDC WUH721816ALE6L4,16000900661248
        ST500LM012 HN,ST500LM012 HN,500107862016

  - name: a_serial_under_two_models_is_one_drive_only_if_its_clock_runs_on
    model: int_drive_names
    given:
      - input: ref('int_model_names')
        rows:
          - {fleet: f, reported_model: OLD, model_key: OLD, model: OLD}
          - {fleet: f, reported_model: NEWER, model_key: NEWER, model: NEWER}
          - {fleet: f, reported_model: "", model_key: "", model: unknown}
      - input: ref('int_spells')
        format: sql
        rows: |
          select 'f' as fleet, 2 as readings, *, first_date + 1 as last_date, first_hours + 24 as last_hours
          from (
            values
              ('A', 'OLD', date '2020-01-01', 100), ('A', 'NEWER', date '2020-01-03', 148),
              ('B', 'OLD', date '2020-01-01', 100), ('B', 'NEWER', date '2020-01-03', 9000),
              ('C', '', date '2020-01-01', 100)
          ) as spells (serial_number, model, first_date, first_hours)
    expect:
      format: csv
      rows: |
        drive_id,serial_number,model
        1,A,NEWER
        1,A,NEWER
        2,B,NEWER
        3,B,OLD
        4,C,unknown

  - name: a_logged_slot_means_the_drive_that_was_taken_out
    description: Bay 4 is on two controllers, so it names no one drive. BRIEF lasted two days.
    model: int_removals
    given:
      - input: ref('stg_replacements')
        format: sql
        rows: |
          select 'f' as fleet, 'nas' as host, null::varchar as serial_number, true as is_failure, *
          from (
            values (date '2020-02-02', 'bay 3'), (date '2020-02-03', '4'), (date '2020-02-04', 'bay 5')
          ) as logged (date, slot)
      - input: ref('int_spells')
        format: csv
        rows: |
          fleet,serial_number,host,slot,first_date,last_date
          f,OLD,nas,c0/e252/s3,2020-01-01,2020-01-31
          f,NEW,nas,c0/e252/s3,2020-02-01,2020-03-01
          f,OTHER,nas,c0/e252/s13,2020-01-01,2020-03-01
          f,X,nas,c0/e252/s4,2020-01-01,2020-03-01
          f,Y,nas,c1/e252/s4,2020-01-01,2020-03-01
          f,FIRST,nas,c0/e252/s5,2020-01-01,2020-02-01
          f,BRIEF,nas,c0/e252/s5,2020-02-02,2020-02-03
          f,THIRD,nas,c0/e252/s5,2020-02-04,2020-03-01
    expect:
      format: csv
      rows: |
        date,serial_number,is_failure
        2020-02-02,OLD,true
        2020-02-03,,true
        2020-02-04,BRIEF,true
