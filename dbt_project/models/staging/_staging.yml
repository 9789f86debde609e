version: 2

sources:
  - name: lake
    description: The lake as the pipeline attaches it, with everything after --as-of hidden.
    tables:
      - name: files
        description: One row per Parquet file of the lake.
      - name: readings
        description: One row per reading, from the files of the batch that is being built.
      - name: locations
        description: Where Backblaze kept each drive on the fleet's latest day.
      - name: replacements
        description: One row per line of a replacement log.
      - name: inventory
        description: One row per line of an inventory.
      - name: lives
        description: One row per drive of a life table.
      - name: findings
        description: What the readers repaired, rejected or noticed, per file.
      - name: options
        description: One row, the settings that rules depend on.

models:
  - name: stg_readings
    description: One row per reading in the current batch, as reported.
  - name: stg_day_files
    description: One row per file of the lake that holds a day of readings.
