"""Forecast the melt season's volume and monthly flow."""
