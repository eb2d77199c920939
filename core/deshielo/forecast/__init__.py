"""Issue seasonal and short-range forecasts, and verify them."""
