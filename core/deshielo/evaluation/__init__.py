"""Scores, flow signatures and checks on a fitted model."""

# The modules that the application may import. None of them is public.
_OFFERED = """
    comparison gauges origin ratings scores signatures
"""
