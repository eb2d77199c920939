"""Write words, numbers, HTML and tables in the user's language."""
