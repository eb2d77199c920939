"""This package defines basins, river networks and records, and checks them."""
