"""Pure functions from results to HoloViews objects."""
