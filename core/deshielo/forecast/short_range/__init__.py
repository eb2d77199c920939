"""The forecast for the next days and weeks, from the end of a record."""
