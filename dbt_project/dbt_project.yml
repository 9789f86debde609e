name: drive_reliability
profile: drive_reliability
require-dbt-version: ">=1.11.0"

flags:
  send_anonymous_usage_stats: false

vars:
  # As in reliability/counters.py; a test holds the two together.
  counters:
    - aborted_commands
    - media_errors
    - link_failures
    - parity_errors
    - hardware_errors
    - smart_warnings
    - uncorrectable_errors
    - pending_sectors
    - offline_uncorrectable
    - other_errors
    - checksum_errors
  # Twenty years. Real drives pass 100,000 hours; 255,111 has been reported too.
  most_plausible_hours: 175200
  # Readings are taken at any hour of the day, and some are a day stale.
  hours_slack: 48
  # This reproduces Backblaze's own list of boot drives, and is applied to its data alone.
  boot_drive_below_bytes: 1000000000000
  # As long as Hiwatashi followed his cohort. Over years, one day's drives stop standing for a model.
  window_days: 277
  # Thirty failures fix a rate to within about 40 %, and fill enough buckets for a line.
  informative_failures: 30
  # A drive that was read this recently is still watched, even on a monthly schedule.
  recent_days: 31
  large_fleet_drives: 100000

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
