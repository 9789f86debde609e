"""The lake, dbt, validation and publishing."""
