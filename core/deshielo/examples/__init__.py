"""Invented data, so that there is something to try on a new machine."""
