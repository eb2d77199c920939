"""Serving the pages to many visitors."""
