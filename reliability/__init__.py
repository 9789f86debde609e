"""Drive lifetimes, spares, replacement and array risk.

The Python API is `reliability.stats`. Every other module is internal and may change.
"""
