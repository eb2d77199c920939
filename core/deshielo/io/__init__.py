"""Reading and writing files."""

# The modules that the application may import. None of them is public.
_OFFERED = """
    drainage export files geo guarding network_file notices parameter_file readers readers.options tables.sheets
    weather_file
"""
