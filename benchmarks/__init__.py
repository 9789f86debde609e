"""Benchmarks on a simulated fleet of Backblaze's size. Run `python -m benchmarks --help`."""
