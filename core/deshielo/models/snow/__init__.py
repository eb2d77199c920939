"""Degree-day snow routines."""
