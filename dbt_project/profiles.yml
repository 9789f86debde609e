drive_reliability:
  target: working
  outputs:
    working:
      type: duckdb
      # `drive-reliability dbt` sets both variables. The default is the home that `make demo` makes.
      path: "{{ env_var('DBT_WORKING_DATABASE', '../data/work/build.duckdb') }}"
      # One model at a time keeps memory bounded; DuckDB uses every core for each.
      threads: 1
      plugins:
        - module: reliability.warehouse.dbt_functions
      config_options:
        memory_limit: "{{ env_var('DBT_MEMORY_LIMIT', '2000MB') }}"
        preserve_insertion_order: false
        autoinstall_known_extensions: false
