"""Words and constants that everything uses."""

# The modules that the application may import. None of them is public.
_OFFERED = """
    caching messages periods variables
"""
