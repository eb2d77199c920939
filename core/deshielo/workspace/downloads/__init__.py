"""Download open data, and turn it into a proposed change to the workspace."""
