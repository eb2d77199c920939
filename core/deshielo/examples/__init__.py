"""The basins that come with Deshielo: three real rivers, and two synthetic examples."""

# The modules that the application may import. None of them is public.
_OFFERED = """
    basin catalogue rivers
"""
