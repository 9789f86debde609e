version: 2

models:
  - name: runs
    description: One row per run, with what it read and how it ended. The latest made this warehouse.
    columns:
      - {name: run_id, data_type: varchar, description: "The run's id, which sorts by its start."}
      - {name: fleet, data_type: varchar, description: "The fleets that it covered, separated by commas."}
      - {name: status, data_type: varchar, description: "published, failed, or unfinished if it was killed."}
      - {name: started_at, data_type: timestamp, description: "When its build began, in UTC."}
      - {name: finished_at, data_type: timestamp, description: "When it ended, in UTC."}
      - {name: as_of, data_type: date, description: "The day after which data was hidden, if any."}
      - {name: error, data_type: varchar, description: "The stage that failed, and why."}
      - {name: inputs, data_type: varchar, description: "JSON: the rows in the lake from each of its 60 largest sources."}
      - {name: settings, data_type: varchar, description: "JSON: the settings, less those that may hold secrets."}
      - {name: versions, data_type: varchar, description: "JSON: the versions of this package and its main dependencies."}
  - name: validations
    description: One row per expectation that this warehouse was checked against.
    columns:
      - {name: fleet, data_type: varchar, description: "The fleets that it covered, separated by commas."}
      - {name: table_name, data_type: varchar, description: The table that was checked.}
      - {name: expectation, data_type: varchar, description: The Great Expectations type.}
      - {name: columns, data_type: varchar, description: The columns that it looks at.}
      - {name: rule, data_type: varchar, description: "The rule, in words."}
      - {name: is_passed, data_type: boolean, description: Whether it held. A failure stops the run before it publishes.}
  - name: rejected_rows
    description: One row per row or file that could not be read, and so counts nowhere else.
    columns:
      - {name: fleet, data_type: varchar, description: The fleet's name.}
      - {name: file, data_type: varchar, description: The file that it is in.}
      - {name: line, data_type: bigint, description: Its line; NULL if the whole file was set aside.}
      - {name: reason, data_type: varchar, description: Why it was rejected.}
      - {name: text, data_type: varchar, description: The row as it was written.}
