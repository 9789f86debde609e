version: 2

models:
  - name: status_buckets
    description: One row per model, counter, method and log2 bucket, counting drives and failures.
    data_tests:
      - unique_key: {arguments: {columns: [fleet, model, counter, method, bucket_low]}}
    columns:
      - name: fleet
        data_type: varchar
        description: The fleet's name.
      - name: model
        data_type: varchar
        description: The drive model, under its most common spelling.
      - name: counter
        data_type: varchar
        description: The error counter, such as media_errors.
      - name: method
        data_type: varchar
        description: "snapshot: drives in service on the base date, by their last reading. exposure: each drive-day, by the drive's previous reading."
      - name: bucket_low
        data_type: bigint
        description: The lowest value in the log2 bucket.
      - name: bucket_high
        data_type: bigint
        description: The highest value in the log2 bucket.
      - name: bucket_midpoint
        data_type: double
        description: The mean of the bucket's two ends.
      - name: drives
        data_type: bigint
        description: Drives in the bucket. Under exposure a drive counts in every bucket that it passed through.
      - name: drive_days
        data_type: bigint
        description: Days of observation in the bucket. The snapshot counts the base date too.
      - name: failures
        data_type: bigint
        description: Failures in the bucket.
      - name: base_date
        data_type: date
        description: The day on which the snapshot's cohort was in service; NULL for exposure.
      - name: elapsed_days
        data_type: bigint
        description: Days from the base date to the end of the window; NULL for exposure.
      - name: is_smart_stand_in
        data_type: boolean
        description: Whether a SMART attribute stands in for this controller counter in the fleet.
