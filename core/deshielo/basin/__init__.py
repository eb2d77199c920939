"""What a basin is."""
