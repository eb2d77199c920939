"""The basins that come with Deshielo: three real rivers, and two synthetic examples."""
