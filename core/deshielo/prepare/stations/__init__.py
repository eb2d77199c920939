"""Checking, filling and weighting stations' records."""
