"""These basins come with Deshielo: three real rivers, and two synthetic examples."""
