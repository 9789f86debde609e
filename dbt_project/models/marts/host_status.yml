version: 2

models:
  - name: host_status
    description: "One row per host, saying whether we can see its drives, and if not, what to do."
    data_tests:
      - unique_key: {arguments: {columns: [fleet, host]}, config: {tags: on_request}}
    columns:
      - name: fleet
        data_type: varchar
        description: The fleet's name.
      - name: host
        data_type: varchar
        description: The host's name.
      - name: status
        data_type: varchar
        description: fine, silent, only_volumes, tool_fails or retired.
      - name: is_blind_spot
        data_type: boolean
        description: Whether a drive could be dying there unseen.
      - name: last_report_date
        data_type: date
        description: The last day on which it sent anything.
      - name: days_silent
        data_type: bigint
        description: Days from then to the latest report of any of the fleet's hosts.
      - name: drives_in_service
        data_type: bigint
        description: Its drives that have neither failed nor retired.
      - name: drives_silent
        data_type: bigint
        description: Those of them that have been unread for too long.
      - name: detail
        data_type: varchar
        description: What is wrong, as a sentence.
      - name: cure
        data_type: varchar
        description: What to do about it.
