version: 2

models:
  - name: drive_counts
    description: "One row per drive of a host, counter and source, with that source's own latest count."
    data_tests:
      - unique_key: {arguments: {columns: [fleet, model, serial_number, counter, source]}, config: {tags: on_request}}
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
      - name: source
        data_type: varchar
        description: "Who counted: controller, smart, zfs or mdadm."
      - name: value
        data_type: bigint
        description: The count, carried on over reboots and cleared logs.
      - name: reported_value
        data_type: bigint
        description: The count as the tool last printed it.
