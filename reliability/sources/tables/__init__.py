"""Tables that people keep: readings, replacement logs, inventories and life tables."""
