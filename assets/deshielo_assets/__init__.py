"""Data that ships with Deshielo: reference tables, translations and styles."""

from pathlib import Path

FOLDER = Path(__file__).parent
