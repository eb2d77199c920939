"""Where to measure snow, and how well the stations do."""
