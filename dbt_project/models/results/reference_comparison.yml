version: 2

models:
  - name: reference_comparison
    description: >-
      One row per model: its failure rate in this fleet beside its record in the reference,
      which is Backblaze's unless you built another.
    columns:
      - name: fleet
        data_type: varchar
        description: The fleet's name.
      - name: model
        data_type: varchar
        description: The drive model.
      - name: drives
        data_type: bigint
        description: Drives in service.
      - name: failures
        data_type: bigint
        description: Failures so far, without drives that were dead when first seen.
      - name: drive_days
        data_type: double
        description: The drive-days in which a failure could have been seen.
      - name: afr_pct
        data_type: double
        description: The annual failure rate in this fleet. NULL with no drive-days.
      - name: afr_lower_pct
        data_type: double
        description: Its lower 95 % bound.
      - name: afr_upper_pct
        data_type: double
        description: Its upper 95 % bound.
      - name: reference_model
        data_type: varchar
        description: >-
          The model's name in the reference. NULL, as the next columns are, if it has no record.
      - name: reference_failures
        data_type: bigint
        description: The failures in that record.
      - name: reference_drive_days
        data_type: bigint
        description: The drive-days in that record.
      - name: reference_afr_pct
        data_type: double
        description: The annual failure rate in that record.
      - name: reference_afr_lower_pct
        data_type: double
        description: Its lower 95 % bound.
      - name: reference_afr_upper_pct
        data_type: double
        description: Its upper 95 % bound.
      - name: reference_last_date
        data_type: date
        description: The last day that the record covers.
      - name: reference_source
        data_type: varchar
        description: Whose figures these are, and for which periods.
      - name: expected_failures
        data_type: double
        description: >-
          The failures that this fleet's drive-days would give at the reference's rate.
      - name: rate_ratio
        data_type: double
        description: afr_pct divided by reference_afr_pct.
      - name: rate_ratio_lower
        data_type: double
        description: Its lower 95 % bound.
      - name: rate_ratio_upper
        data_type: double
        description: Its upper 95 % bound. NULL where the record has no failure.
      - name: verdict
        data_type: varchar
        description: >-
          worse or better where the ratio is at least 1.25 or at most 0.8, and chance gives that
          less than 1 time in 250; worse takes 3 failures. Otherwise similar where the bounds lie
          between 0.5 and 2, and else too_few_failures. no_reference for a model with no record.
      - name: reason
        data_type: varchar
        description: The verdict in a sentence, with its figures.
      - name: current_afr_pct
        data_type: double
        description: The model's rate today, as afr_pct in spares_forecast.
