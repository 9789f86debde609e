version: 2

unit_tests:
  - name: a_spell_ends_where_anything_changes
    description: A stands still; B's counter rises and returns; C misses a day; D's clock falls.
    model: int_monthly_spells
    given:
      - input: ref('int_months')
        rows: []
      - input: ref('int_report_days')
        format: csv
        rows: |
          fleet,date,day_number
          f,2020-01-01,1
          f,2020-01-02,2
          f,2020-01-03,3
          f,2020-01-04,4
      - input: ref('stg_readings')
        format: csv
        rows: |
          fleet,date,serial_number,model,is_failure,power_on_hours,pending_sectors
          f,2020-01-02,A,M,false,124,0
          f,2020-01-01,A,M,false,100,0
          f,2020-01-01,B,M,false,100,0
          f,2020-01-02,B,M,false,124,8
          f,2020-01-03,B,M,false,148,0
          f,2020-01-04,B,M,false,172,0
          f,2020-01-01,C,M,false,100,0
          f,2020-01-03,C,M,false,148,0
          f,2020-01-01,D,M,false,65530,0
          f,2020-01-02,D,M,false,18,0
    expect:
      format: csv
      rows: |
        serial_number,first_date,last_date,readings,first_hours,last_hours,pending_sectors
        A,2020-01-01,2020-01-02,2,100,124,0
        B,2020-01-01,2020-01-01,1,100,100,0
        B,2020-01-02,2020-01-02,1,124,124,8
        B,2020-01-03,2020-01-04,2,148,172,0
        C,2020-01-01,2020-01-01,1,100,100,0
        C,2020-01-03,2020-01-03,1,148,148,0
        D,2020-01-01,2020-01-01,1,65530,65530,0
        D,2020-01-02,2020-01-02,1,18,18,0

  - name: zero_and_impossible_hours_are_unknown_and_twin_rows_merge
    model: int_monthly_spells
    given:
      - input: ref('int_months')
        rows: []
      - input: ref('int_report_days')
        format: csv
        rows: |
          fleet,date,day_number
          f,2020-01-01,1
          f,2020-01-02,2
          f,2020-01-03,3
          f,2020-01-04,4
      - input: ref('stg_readings')
        format: csv
        rows: |
          fleet,date,serial_number,model,is_failure,power_on_hours
          f,2020-01-01,A,M,false,0
          f,2020-01-02,A,M,false,255111
          f,2020-01-01,B,M,false,100161
          f,2020-01-01,B,WDC M,true,100161
    expect:
      format: csv
      rows: |
        serial_number,readings,duplicate_rows,is_failure,first_hours
        A,2,0,false,
        B,1,1,true,100161
