"""All that knows the user's folder."""

# The modules that the application may import. None of them is public.
_OFFERED = """
    agency backups basins batch changes downloads.daily downloads.ledger downloads.open_meteo downloads.sources
    downloads.update editing forecasting gauge_catalogue gauges history holdings importing.door importing.gathering
    importing.owners importing.placing importing.planning importing.subbasins importing.summary importing.tabling
    issued minerve naming networks positions proposals raw_folder removing reservoirs saved_sets seasons short_range
    snow_maps.design_basins snow_maps.pillow_fit snow_maps.running snow_maps.store spare statements station_weather
    targets workspace
"""
