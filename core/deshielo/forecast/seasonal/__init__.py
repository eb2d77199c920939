"""The melt season's volume and monthly flow."""
