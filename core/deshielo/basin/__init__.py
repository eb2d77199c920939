"""What a basin is."""

# The modules that the application may import. None of them is public.
_OFFERED = """
    basin lakes network records
"""
