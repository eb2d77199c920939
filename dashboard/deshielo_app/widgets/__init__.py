"""Define the few components that pages are made of."""
