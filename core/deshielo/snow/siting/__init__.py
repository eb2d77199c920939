"""Find where to measure snow, and judge how well the existing stations do."""
