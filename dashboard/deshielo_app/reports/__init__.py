"""Results as sentences and tables, for pages, commands and the bulletin."""
