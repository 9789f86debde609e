version: 2

models:
  - name: data_quality
    description: "One row per kind of finding and model: what was repaired, rejected, missing or merely odd, and how often."
    data_tests:
      - unique_key: {arguments: {columns: [fleet, model, finding]}, config: {tags: on_request}}
    columns:
      - name: fleet
        data_type: varchar
        description: The fleet's name.
      - name: model
        data_type: varchar
        description: The model, if the finding is about one.
      - name: finding
        data_type: varchar
        description: The finding's short name.
      - name: action
        data_type: varchar
        description: repaired, rejected, missing or noted.
      - name: occurrences
        data_type: bigint
        description: How often, in the unit that the description names.
      - name: first_date
        data_type: date
        description: The first day that it touches.
      - name: last_date
        data_type: date
        description: The last day that it touches.
      - name: description
        data_type: varchar
        description: What was found and what was done about it.
