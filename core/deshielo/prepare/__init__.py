"""Build a basin's bands and series from station records, weather grids and elevation models (DEMs)."""
