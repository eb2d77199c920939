"""Words and constants that everything uses."""
