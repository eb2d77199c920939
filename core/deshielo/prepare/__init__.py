"""Making basins out of other things."""
