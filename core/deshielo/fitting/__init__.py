"""Calibration, sweeps and global sensitivity."""

# The modules that the application may import. None of them is public.
_OFFERED = """
    calibration influence limits network objective optimisers parameter_sets sensitivity space split sweeps what_if
"""
