version: 2

models:
  - name: drive_risk
    description: >-
      One row per drive in service that is still being read, riskiest first: its chance of
      failing within 30 days, whether to replace it, and why.
    columns:
      - name: fleet
        data_type: varchar
        description: The fleet's name.
      - name: risk_rank
        data_type: bigint
        description: >-
          1 for the fleet's riskiest drive. Drives that say they are failing come first, and
          worn-out ones no later than risk.threshold_pct. Ties go to the older drive.
      - name: serial_number
        data_type: varchar
        description: The drive's serial number.
      - name: model
        data_type: varchar
        description: The drive model.
      - name: host
        data_type: varchar
        description: The host that last reported the drive, where known.
      - name: slot
        data_type: varchar
        description: Where the drive sits, where known.
      - name: array_name
        data_type: varchar
        description: The array that the drive belongs to, where known.
      - name: as_of_date
        data_type: date
        description: The fleet's latest day. NULL for a life table with no dates.
      - name: age_days
        data_type: double
        description: The drive's age on that day.
      - name: failure_probability_30d
        data_type: double
        description: The chance, from 0 to 1, that the drive fails within 30 days.
      - name: remaining_life_days
        data_type: double
        description: >-
          Hiwatashi's rule: the mean life for the drive's counter, less its days in use since
          the base date. Negative past the mean. NULL where no reported counter is significant
          for the model.
      - name: remaining_life_counter
        data_type: varchar
        description: The significant counter that gives the shortest remaining life.
      - name: should_replace
        data_type: boolean
        description: >-
          Whether a rule lists the drive or it passes the threshold of the [risk] settings; or,
          with a budget, whether it is within it.
      - name: reason
        data_type: varchar
        description: What the risk rests on, in plain words.
      - name: borrowed_from
        data_type: varchar
        description: >-
          The reference that the risk model started from. NULL where the fleet's own failures
          were enough, and for a drive with no counters.
      - name: is_link_suspect
        data_type: boolean
        description: >-
          Whether link failures or other errors grew in the 30 days to the last reading, which
          points to the cable, backplane or controller.
      - name: verdict
        data_type: varchar
        description: >-
          replace where should_replace; else watch, keep, or unknown for a drive that reports
          no counter of damage.
      - name: replace_rules
        data_type: varchar
        description: >-
          The rules that call for replacing the drive whatever its probability, joined by
          commas: health_failed, smart_alert, self_test_failed, heavy_damage, worn_out, spare_low.
          NULL if none does.
      - name: model_afr_pct
        data_type: double
        description: >-
          The annual failure rate of the drive's model that its probability rests on. NULL for
          a drive with no counters, which is judged as in spares_forecast.
      - name: model_basis
        data_type: varchar
        description: Where that rate comes from, in plain words.
      - name: is_remaining_life_pooled
        data_type: boolean
        description: >-
          Whether the remaining life comes from the whole fleet's law, because the model has too
          few failures to show its own.
      - name: failure_probability_30d_lower
        data_type: double
        description: >-
          The lower end of the range that holds the true chance in four periods out of five. The
          range narrows as the fleet has failures of its own.
      - name: failure_probability_30d_upper
        data_type: double
        description: The upper end of that range.
