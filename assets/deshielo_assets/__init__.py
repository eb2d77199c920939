"""Data only: published tables, translations and the theme."""
