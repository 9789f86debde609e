version: 2

models:
  - name: host_findings
    description: >-
      One row per time that something was wrong with a host's pool, array, volume or controller.
      A finding that turns into another, as degraded does into rebuilding, ends there.
    data_tests:
      - unique_key:
          arguments: {columns: [fleet, subject, topic, first_date]}
          config: {tags: on_request}
    columns:
      - {name: fleet, data_type: varchar, description: The fleet's name.}
      - {name: host, data_type: varchar, description: The host's name.}
      - name: kind
        data_type: varchar
        description: "What it is about: pool, array, volume, controller, enclosure, slot or host."
      - {name: name, data_type: varchar, description: "Such as tank, md0 or c0/vd1. NULL for a host."}
      - name: subject
        data_type: varchar
        description: HOST/NAME, as `acknowledge` and `mark --array` take it.
      - name: topic
        data_type: varchar
        description: A subject has one open finding of each topic, such as redundancy, data or cache.
      - name: finding
        data_type: varchar
        description: "What is wrong, such as stopped, data_lost, degraded or battery."
      - {name: severity, data_type: varchar, description: critical or warning.}
      - {name: severity_rank, data_type: bigint, description: "For sorting: the worst finding is lowest."}
      - {name: is_open, data_type: boolean, description: Whether it still stands.}
      - {name: first_date, data_type: date, description: The first report that had it.}
      - {name: last_date, data_type: date, description: The last report that had it.}
      - name: end_date
        data_type: date
        description: The first report without it, or the day of the mark. NULL while it is open.
      - name: is_marked_gone
        data_type: boolean
        description: Whether it ended because you marked the array or its host as retired.
      - {name: headline, data_type: varchar, description: "What is wrong and where, in a line."}
      - {name: detail, data_type: varchar, description: "The evidence on its last day, with the tool's own words."}
      - {name: action, data_type: varchar, description: What to do about it.}
      - name: extent
        data_type: bigint
        description: The members down, the devices lost or the data errors. 0 where there is no count.
      - name: array_name
        data_type: varchar
        description: "For a loss of redundancy, the array in raid_risk that is worst hit."
