"""Seasonal forecasts, hindcasts and their verification."""
