version: 2

models:
  - name: rate_alarms
    description: >-
      One row per model with drives in service: whether its recent failure rate is well above
      its own past, the fleet's other models, or its record.
    columns:
      - name: fleet
        data_type: varchar
        description: The fleet's name.
      - name: model
        data_type: varchar
        description: The drive model.
      - name: as_of_date
        data_type: date
        description: The fleet's latest day. NULL for a life table with no dates.
      - name: drives
        data_type: bigint
        description: Drives in service.
      - name: is_alarm
        data_type: boolean
        description: Whether is_above_past, is_above_peers or is_above_record is true.
      - name: is_above_past
        data_type: boolean
        description: Whether the recent rate is significantly above past_afr_pct.
      - name: is_above_peers
        data_type: boolean
        description: Whether the recent rate is significantly above peer_afr_pct.
      - name: alarm_since
        data_type: date
        description: The first day of the present alarm. NULL where there is none.
      - name: window_days
        data_type: bigint
        description: How many of the latest days count as recent.
      - name: failures
        data_type: bigint
        description: The failures in that window.
      - name: drive_days
        data_type: double
        description: The drive-days in that window.
      - name: afr_pct
        data_type: double
        description: The annual failure rate in that window. NULL with no drive-days.
      - name: afr_lower_pct
        data_type: double
        description: Its lower 95 % bound.
      - name: afr_upper_pct
        data_type: double
        description: Its upper 95 % bound.
      - name: past_afr_pct
        data_type: double
        description: The model's rate before the window. NULL where it was not watched then.
      - name: peer_afr_pct
        data_type: double
        description: The rate of the fleet's other models. NULL where there are none.
      - name: false_alarm_pct
        data_type: double
        description: >-
          At most this share of models with a steady, ordinary rate raise an alarm in a year of
          nightly runs.
      - name: reason
        data_type: varchar
        description: The finding in a sentence, with its figures.
      - name: is_above_record
        data_type: boolean
        description: Whether the recent rate is significantly above record_afr_pct.
      - name: record_afr_pct
        data_type: double
        description: The model's rate in the reference, or else the rate assumed for it.
      - name: current_afr_pct
        data_type: double
        description: The model's rate today, as afr_pct in spares_forecast.
