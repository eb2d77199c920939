"""Soil, response and routing routines."""
