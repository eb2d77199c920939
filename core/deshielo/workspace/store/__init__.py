"""How a workspace is kept on disk. No other package knows its folders, or the keys that records are filed under."""
