"""Telling the operator what changed, once. What it stores is in `alerts/` of the home."""
