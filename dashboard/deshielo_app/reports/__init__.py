"""Turn results into sentences and tables, for pages, commands and the bulletin."""
