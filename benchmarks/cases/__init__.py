"""One module per benchmark. Each has `run(bench)`, which yields its rows of the table."""
