"""This package turns a file's bytes into rows of text, numbers and dates."""
