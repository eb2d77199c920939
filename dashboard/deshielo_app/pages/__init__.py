"""Define the pages. They hold state and wiring, and no hydrology."""
