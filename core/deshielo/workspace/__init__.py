"""All that knows the user's folder."""
