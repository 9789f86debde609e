version: 2

models:
  - name: int_report_days
    description: One row per day on which a fleet reported. Neighbouring reports have consecutive numbers.
    data_tests:
      - unique_key: {arguments: {columns: [fleet, date]}}
  - name: int_months
    description: One row per fleet and month, or part of a month around a partial day, stamped with its files. These are the batches of int_monthly_spells.
    data_tests:
      - unique_key: {arguments: {columns: [batch_key]}}
  - name: int_monthly_spells
    description: >
      One row per spell within a month. A spell is a run of a drive's readings with no missed
      report, no change of counter, model or place, and no break in its clock. This is the only
      model that reads daily rows, and it reads only the months whose files changed.
  - name: int_month_links
    description: One row per fleet and month, stamped with every month up to it. These are the batches of int_joined_spells.
    data_tests:
      - unique_key: {arguments: {columns: [batch_key]}}
  - name: int_joined_spells
    description: >
      One row per month and spell that reaches into it or just up to it. A month's spells carry on
      those that the month before left open, so a new day joins one month, however long the history.
  - name: int_spells
    description: One row per spell over the whole history, with values as reported.
  - name: int_fleet_days
    description: One row per day on which a fleet reported, with its number of drives.
    data_tests:
      - unique_key: {arguments: {columns: [fleet, date]}}
  - name: int_host_days
    description: One row per day on which a host reported. Drives with no host count as one host.
    data_tests:
      - unique_key: {arguments: {columns: [fleet, host, date]}}
  - name: int_hosts
    description: One row per host, with its span and how often it reports. Drives with no host count as one host.
    data_tests:
      - unique_key: {arguments: {columns: [fleet, host]}}

  - name: int_fleets
    description: One row per fleet, with its span and its way of counting drive-days.
    data_tests:
      - unique_key: {arguments: {columns: [fleet]}}
  - name: int_model_names
    description: One row per reported spelling of a model, with the model's name and usual capacity.
    data_tests:
      - unique_key: {arguments: {columns: [fleet, reported_model]}}
  - name: int_drive_names
    description: One row per serial number and reported model, with the drive that it belongs to.
    data_tests:
      - unique_key: {arguments: {columns: [drive_id, reported_model]}}
  - name: int_removals
    description: One row per line of a replacement log, with the serial number found from the slot if need be.
  - name: int_serial_owners
    description: Which drive a mention means, for each recorded serial number that stands under several models.
  - name: int_drive_records
    description: One row per drive in an inventory, a replacement log or a mark.
    data_tests:
      - unique_key: {arguments: {columns: [fleet, serial_key, owner_key]}}
  - name: int_watches
    description: >
      One row per fleet that has an inventory or a log: from when to when they hold every failure,
      or the question that has to be answered first.
    data_tests:
      - unique_key: {arguments: {columns: [fleet]}, config: {tags: on_request}}
  - name: int_drives
    description: One row per drive that has readings, or that records show to have been in service.
    data_tests:
      - unique_key: {arguments: {columns: [drive_id]}}
    columns:
      - name: drive_id
        data_tests:
          - relationships: {arguments: {to: ref('int_lives'), field: drive_id}}
  - name: int_smart_stand_ins
    description: One row per fleet and counter for which a SMART attribute stands in.
    data_tests:
      - unique_key: {arguments: {columns: [fleet, counter]}}

  - name: int_drive_spells
    description: One row per spell of a life, with logged failures added and everything after the first failure cut.
  - name: int_clock_runs
    description: One row per unbroken run of a drive's power-on hours, with the correction that it needs.
    data_tests:
      - unique_key: {arguments: {columns: [drive_id, first_date]}}
  - name: int_aged_spells
    description: One row per spell of a life, with repaired ages and blank counters carried forward.
    data_tests:
      - unique_key: {arguments: {columns: [drive_id, spell_number]}, config: {tags: on_request}}
  - name: int_life_spells
    description: >
      One row per spell of a life, with the time at risk that follows its readings: from
      first_age_hours to end_age_hours, ending in a failure or not. Nothing in it looks ahead.
    data_tests:
      - unique_key: {arguments: {columns: [drive_id, spell_number]}, config: {tags: on_request}}
  - name: int_absences
    description: >
      One row per time that a drive which had not failed was out of service: from out_date until
      back_date, if it came back. It was retired from retired_date, and until then only silent.
      This is the one rule for being in service, today and on the days that backtests look back to.
    data_tests:
      - unique_key: {arguments: {columns: [drive_id, back_date]}}
  - name: int_lives
    description: One row per drive life.
    data_tests:
      - unique_key: {arguments: {columns: [drive_id]}}
  - name: int_risk_intervals
    description: One row per stretch of a life in which a failure would have been seen.
    data_tests:
      - unique_key: {arguments: {columns: [drive_id, first_date]}}
  - name: int_last_counters
    description: One row per drive and counter that it reports, with the last value and its bucket.
    data_tests:
      - unique_key: {arguments: {columns: [drive_id, counter]}, config: {tags: on_request}}

  - name: int_cutoffs
    description: One row per month end that a fleet is backtested from, and horizon that it is scored on.
    data_tests:
      - unique_key: {arguments: {columns: [fleet, cutoff_date, horizon_days]}}
  - name: int_spell_counts
    description: >
      One row per spell of a drive that was read, with its counts. Where the setting
      fits.bucket_counters asks for the controllers' own counts, a second row has those.
    data_tests:
      - unique_key: {arguments: {columns: [drive_id, spell_number, is_controllers_own]}, config: {tags: on_request}}
  - name: int_watched_drives
    description: One row per drive and as-of date, with the days on which it was known by then to be watched.
    data_tests:
      - unique_key: {arguments: {columns: [drive_id, as_of_date]}, config: {tags: on_request}}
  - name: int_cohort_members
    description: One row per cohort and drive in it, as the drive stood when the window closed.
    data_tests:
      - unique_key: {arguments: {columns: [drive_id, as_of_date, model]}, config: {tags: on_request}}
  - name: int_cohort_outcomes
    description: One row per cohort, day since its base date and way of leaving it, counting drives.
    data_tests:
      - unique_key: {arguments: {columns: [fleet, as_of_date, model, days_followed, is_failure]}}
  - name: int_cohort_buckets
    description: One row per cohort, counter and log2 bucket, counting the members by their last reading.
    data_tests:
      - unique_key: {arguments: {columns: [fleet, as_of_date, model, is_controllers_own, counter, bucket_low]}}

  - name: int_day_findings
    description: One row per missing, empty or partial report.
  - name: int_drive_findings
    description: One row per repair or oddity in a drive's history.
  - name: int_finding_kinds
    description: One row per kind of finding that the models make.
    data_tests:
      - unique_key: {arguments: {columns: [finding]}}
