"""Invented data, so that there is something to try on a new machine."""

# The modules that the application may import. None of them is public.
_OFFERED = """
    basin catalogue
"""
