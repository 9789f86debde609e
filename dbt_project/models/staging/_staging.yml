version: 2

sources:
  - name: lake
    description: The lake as the pipeline attaches it, with everything after --as-of hidden.
    tables:
      - name: files
        description: One row per file of the lake, and one per day of what was made of hosts' outputs.
      - name: readings
        description: One row per reading, from the files of the batch that is being built.
      - name: locations
        description: Where Backblaze kept each drive on the fleet's latest day.
      - name: replacements
        description: One row per line of a replacement log.
      - name: inventory
        description: One row per line of an inventory.
      - name: observations
        description: One row per fleet with records, with the day they were loaded and what the operator said of their span.
      - name: lives
        description: One row per drive of a life table.
      - name: marks
        description: One row per drive or host that an operator marked, with the latest mark.
      - name: findings
        description: What the readers repaired, rejected or noticed, per file.
      - name: rejected_rows
        description: One row per row or file that could not be read.
      - name: settings
        description: One row, with the settings that choose cohorts, counts and backtests.
      - name: hosts
        description: One row per host that sent tool output, with what was wrong at its last report.
      - name: departures
        description: One row per time that a host's drive failed or was found gone.
      - name: counts
        description: One row per drive of a host, counter and source, with the latest count.

models:
  - name: stg_readings
    description: One row per reading in the current batch.
    config:
      # As a common table expression, a month of rows might be held in memory.
      materialized: view
  - name: stg_day_files
    description: One row per file and day of readings.
