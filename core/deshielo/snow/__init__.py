"""All analysis of snow. The snow models are in `models`."""

# The modules that the application may import. None of them is public.
_OFFERED = """
    catchment energy maps.bands maps.clouds maps.land maps.melt maps.painting maps.pixels maps.products maps.radiation
    maps.stacks maps.turbulent pillow.comparison pillow.season siting.design siting.design_files siting.field_tables
    siting.pillows siting.published siting.surveys storage sublimation_formula
"""
