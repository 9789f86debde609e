version: 2

models:
  - name: bucket_fits
    description: >-
      One row per model, counter, method and log2 bucket, with the Weibull life of the drives in
      it.
    columns:
      - name: fleet
        data_type: varchar
        description: The fleet's name.
      - name: model
        data_type: varchar
        description: The drive model.
      - name: counter
        data_type: varchar
        description: The error counter.
      - name: method
        data_type: varchar
        description: >-
          snapshot (the drives in service on the base date, by their last reading) or exposure
          (each day, by the reading before it).
      - name: bucket_low
        data_type: bigint
        description: The bucket's least value.
      - name: bucket_high
        data_type: bigint
        description: The bucket's greatest value.
      - name: bucket_midpoint
        data_type: double
        description: The mean of the two.
      - name: drives
        data_type: bigint
        description: The drives in the bucket, as in status_buckets.
      - name: drive_days
        data_type: bigint
        description: Its drive-days, as in status_buckets.
      - name: failures
        data_type: bigint
        description: Its failures, as in status_buckets.
      - name: shape
        data_type: double
        description: The Weibull shape that the counter's buckets share.
      - name: shape_source
        data_type: varchar
        description: >-
          Where the shape came from: likelihood, probability_plot, setting, or assumed (1, as
          the data do not determine it).
      - name: scale_hours
        data_type: double
        description: The bucket's Weibull scale.
      - name: mean_life_hours
        data_type: double
        description: >-
          The mean life: from the base date for snapshot, and from new, for a drive always in
          this bucket, for exposure.
      - name: mean_life_lower_hours
        data_type: double
        description: The lower 95 % bound of the mean life.
      - name: mean_life_upper_hours
        data_type: double
        description: >-
          The upper 95 % bound of the mean life. Snapshot bounds are exact binomial ones that
          take the shape as known; exposure bounds are likelihood-ratio ones.
      - name: is_extrapolation
        data_type: boolean
        description: Whether the mean life lies beyond the time observed.
      - name: is_smart_stand_in
        data_type: boolean
        description: Whether a SMART attribute stands in for the controller's counter.
      - name: status
        data_type: varchar
        description: ok, or why there is no fit.
