"""The front ends of Deshielo: command line and dashboard. Nothing here is public API."""
