"""Life data analysis on plain arrays."""
