"""Serve the pages to many visitors."""
