"""The few components that pages are made of."""
