"""How well the product does on Backblaze's real drives: `python -m evaluation DATA`."""
