"""A basin's snow maps: making them from a user's files, keeping them, and reviewing its stations."""
