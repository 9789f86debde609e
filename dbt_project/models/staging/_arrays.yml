version: 2

sources:
  - name: lake
    tables:
      - name: host_findings
        description: One row per time that something was wrong with a pool, array or controller.
      - name: arrays
        description: One row per array of each pool or volume, as its tool last showed it.
      - name: repeating
        description: One row per drive of a table whose latest readings are all the same.

models:
  - name: int_reported_arrays
    description: >-
      One row per array that its tool showed at the host's last report, or that has stopped or
      vanished. Its members are listed place by place.
