"""Open data: where it is, fetching it, and the change that it makes to the workspace."""
