"""Calibration, sweeps and global sensitivity."""
