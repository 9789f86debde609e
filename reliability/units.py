"""A year has 365 days here, as in Backblaze's AFR and in Koizumi's fits."""

HOURS_PER_DAY = 24.0
DAYS_PER_YEAR = 365
HOURS_PER_YEAR = HOURS_PER_DAY * DAYS_PER_YEAR

# After this long without a reading, nobody can be said to be watching a drive.
LONGEST_SILENCE_DAYS = 14
# A count must stand still this long before it can be said to have stopped.
SETTLING_DAYS = 14
