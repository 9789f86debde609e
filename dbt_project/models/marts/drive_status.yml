version: 2

models:
  - name: drive_status
    description: One row per drive and counter that it reports, with the last value of its life.
    data_tests:
      - unique_key: {arguments: {columns: [fleet, model, serial_number, counter]}, config: {tags: on_request}}
    columns:
      - name: fleet
        data_type: varchar
        description: The fleet's name.
      - name: model
        data_type: varchar
        description: The drive model, under its most common spelling.
      - name: serial_number
        data_type: varchar
        description: The drive's serial number.
      - name: counter
        data_type: varchar
        description: The error counter, such as media_errors.
      - name: value
        data_type: bigint
        description: The last count that was not blank. For a host's drive it combines the sources in drive_counts.
      - name: bucket_low
        data_type: bigint
        description: The lowest value in the log2 bucket.
      - name: bucket_high
        data_type: bigint
        description: The highest value in the log2 bucket.
      - name: is_smart_stand_in
        data_type: boolean
        description: Whether a SMART attribute stands in for this controller counter in the fleet.
