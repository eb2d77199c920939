"""Forecast the flow of the next days and weeks, from the end of a record."""
