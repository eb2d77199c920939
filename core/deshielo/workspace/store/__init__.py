"""Read and write the workspace's files. No other package knows their folders, or the keys that records are under."""
