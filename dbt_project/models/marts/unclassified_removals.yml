version: 2

models:
  - name: unclassified_removals
    description: "One row per drive that left a host with no sign of why. It counts as retired until someone marks it."
    data_tests:
      - unique_key: {arguments: {columns: [fleet, model, serial_number]}, config: {tags: on_request}}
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
      - name: host
        data_type: varchar
        description: The host that last held the drive.
      - name: slot
        data_type: varchar
        description: Its last slot.
      - name: array_name
        data_type: varchar
        description: The array that last held it.
      - name: last_date
        data_type: date
        description: The day of its last reading.
      - name: missing_date
        data_type: date
        description: The first report that lacked it.
      - name: replaced_by
        data_type: varchar
        description: The serial number of the next drive in its slot.
      - name: counts
        data_type: varchar
        description: Its last error counts that were above 0, in words.
