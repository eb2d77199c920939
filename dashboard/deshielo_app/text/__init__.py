"""Words, numbers, HTML and tables in the user's language."""
