name: drive_reliability
profile: drive_reliability
require-dbt-version: ">=1.11.0"

flags:
  send_anonymous_usage_stats: false

# The pipeline adds `counters`, the list of counter columns.
vars:
  # Twenty years. Real drives pass 100,000 hours; 255,111 has been reported too.
  most_plausible_hours: 175200
  # Readings are taken at any hour of the day, and some are a day stale.
  hours_slack: 48
  # This reproduces Backblaze's own list of boot drives, and is applied to its data alone.
  boot_drive_below_bytes: 1000000000000

models:
  drive_reliability:
    staging:
      +schema: staging
      +materialized: ephemeral
    intermediate:
      +schema: intermediate
      +materialized: table
    marts:
      +schema: marts
      +materialized: table
      +contract:
        enforced: true
    # Python writes these tables. Their models build nothing: they define the columns, and put each
    # table in the graph after those that it is worked out from.
    results:
      +materialized: ephemeral
      +tags: python
    audit:
      +materialized: ephemeral
      +tags: python
